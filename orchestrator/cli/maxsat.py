"""spinsat maxsat"""

from typing import Annotated

from typer import Option

from orchestrator.cli.solving import Invocation, ProblemFile, solving_command
from orchestrator.events import Event, Improved
from orchestrator.loops.maxsat import KIND, MaxSatResult, MaxSatSettings, Strategy
from orchestrator.loops.maxsat.settings import Encoding


@solving_command
def command(
    invocation: Invocation,
    file: ProblemFile,
    strategy: Annotated[
        Strategy,
        Option(help="auto: a portfolio. ihs: exact hitting sets. i2hs: annealed ones only."),
    ] = "auto",
    encoding: Annotated[
        Encoding, Option(help="tight or paper: the hitting-set QUBO. hardware: compile for a chip.")
    ] = "tight",
    without: Annotated[
        list[str] | None, Option(metavar="PART", help="Leave out a method, to measure it. Repeatable.")
    ] = None,
) -> None:
    """Solve weighted partial MaxSAT (WCNF, or CNF with every clause soft)."""
    invocation.solve(KIND, file, MaxSatSettings(strategy, encoding, tuple(without or ())), _print_result, _print_event)


def _print_event(event: Event) -> None:
    if isinstance(event, Improved):
        print(f"o {event.cost}", flush=True)


def _print_result(result: MaxSatResult) -> None:
    print("s OPTIMUM FOUND" if result.status == "OPTIMUM" else f"s {result.status}")
    if result.model is not None:
        print("v " + "".join(["1" if literal > 0 else "0" for literal in result.model]))
