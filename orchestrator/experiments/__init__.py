"""Grids of runs, their results files, and reports. See docs/experiments.md."""

from orchestrator.experiments.report import write_report
from orchestrator.experiments.runner import run_experiment, run_experiment_async

__all__ = ["run_experiment", "run_experiment_async", "write_report"]
