"""spinsat experiment"""

import asyncio
import signal
import sys
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Exit, Option

from orchestrator.experiments import run_experiment_async
from orchestrator.experiments.plan import read_plan
from orchestrator.experiments.store import stored_rows
from orchestrator.experiments.table import Row


def command(
    plan: Annotated[Path, Argument(metavar="PLAN.toml", help="The grid of runs.")],
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The results. Runs that it already has are not repeated.",
            show_default="PLAN.csv, in the current folder",
        ),
    ] = None,
    runtime: Annotated[Literal["local", "ray"], Option(help="Where runs go.")] = "ray",
    address: Annotated[str | None, Option(metavar="A", help="A Ray cluster to join.")] = None,
    jobs: Annotated[
        int | None, Option(metavar="N", help="Runs at once.", show_default="CPUs / workers")
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Count the runs that are left.")] = False,
) -> None:
    """Run instances x strategies x back ends x latencies x overlap x seeds, into a CSV."""
    output = output or Path(f"{plan.stem}.csv")
    if dry_run:
        trials = read_plan(plan)
        done = {row.trial for row in stored_rows(output) if not row.error}
        print(f"{sum(trial.id not in done for trial in trials)} of {len(trials)} runs to do")
        return
    with _progress_bar() as show:
        experiment = run_experiment_async(
            plan, output, runtime=runtime, address=address, jobs=jobs, on_progress=show
        )
        rows = asyncio.run(_until_signalled(experiment))
    if rows is None:
        print(f"spinsat: stopped; the same command resumes from {output}", file=sys.stderr)
        raise Exit(130)
    print(output)
    if errors := [row.error for row in rows if row.error]:
        sys.exit(f"spinsat: {len(errors)} of {len(rows)} runs failed; the first: {errors[0]}")


async def _until_signalled(experiment: Coroutine[Any, Any, list[Row]]) -> list[Row] | None:
    task = asyncio.create_task(experiment)
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    await asyncio.wait([task])
    return None if task.cancelled() else task.result()


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and a line for each run anywhere else."""
    if not sys.stderr.isatty():
        yield lambda done, total: print(f"{done} of {total} runs done", file=sys.stderr, flush=True)
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), speed_estimate_period=3600) as bar:
        runs = bar.add_task("runs", total=None)
        yield lambda done, total: bar.update(runs, completed=done, total=total)
