"""A loopback stand-in for D-Wave's Solver API. See docs/emulator.md."""

from orchestrator.emulator.conditions import Conditions, Fault, Latency
from orchestrator.emulator.server import Emulator

__all__ = ["Conditions", "Emulator", "Fault", "Latency"]
