"""spinsat circuit"""

from typing import Annotated

from typer import Option

from orchestrator.cli.hardware_options import Outputs, Pins
from orchestrator.cli.solving import Invocation, ProblemFile, solving_command
from orchestrator.loops.hardware.circuit import DEFAULT_ROUNDS, KIND, CircuitResult, CircuitSettings


@solving_command
def command(
    invocation: Invocation,
    file: ProblemFile,
    pin: Pins = None,
    outputs: Outputs = None,
    topology: Annotated[
        str | None, Option(metavar="T", help="The chip, as chimera:16. A QPU brings its own.")
    ] = None,
    solutions: Annotated[int, Option(metavar="N", help="Sample N distinct assignments.")] = 1,
    rounds: Annotated[
        int, Option(metavar="N", help="Send at most N requests to the annealers.")
    ] = DEFAULT_ROUNDS,
) -> None:
    """Compile an AIGER or .bench circuit, or a formula, and anneal for valid assignments."""
    settings = CircuitSettings(tuple(pin or ()), outputs, topology, solutions, rounds)
    invocation.solve(KIND, file, settings, _print_result)


def _print_result(result: CircuitResult) -> None:
    print(f"s {result.status}")
    for values in result.assignments:
        print("v", *(f"{name}={value:d}" for name, value in values.items()))
