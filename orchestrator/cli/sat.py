"""spinsat sat"""

from typing import Annotated

from typer import Option

from orchestrator.cli.solving import Invocation, ProblemFile, solving_command
from orchestrator.loops.sat import KIND, Encoding, SatResult, SatSettings, Strategy

_LITERALS_PER_LINE = 10


@solving_command
def command(
    invocation: Invocation,
    file: ProblemFile,
    strategy: Annotated[
        Strategy, Option(help="auto: race a CDCL solver and the annealers. anneal: annealers only.")
    ] = "auto",
    encoding: Annotated[Encoding, Option(help="How clauses become a QUBO.")] = "structured",
    rounds: Annotated[
        int | None, Option(metavar="N", help="Send at most N requests to the annealers.")
    ] = None,
    topology: Annotated[
        str | None, Option(metavar="T", help="With --encoding hardware: the chip, as chimera:16.")
    ] = None,
    solutions: Annotated[
        int, Option(metavar="N", help="With --encoding hardware: sample N distinct models.")
    ] = 1,
) -> None:
    """Decide a CNF formula, or find an assignment that breaks few of its clauses."""
    settings = SatSettings(strategy, encoding, rounds, topology, solutions)
    invocation.solve(KIND, file, settings, _print_result)


def _print_result(result: SatResult) -> None:
    """The SAT Competition's protocol, which allows `v` lines only for a model."""
    if result.unsatisfied:
        print(f"c unsatisfied clauses in the best assignment: {result.unsatisfied}")
    print(f"s {result.status}")
    if result.model is None:
        return
    _print_literals("v" if result.status == "SATISFIABLE" else "c v", result.model)
    for model in result.models or ():
        if model != result.model:
            _print_literals("c v", model)


def _print_literals(prefix: str, model: list[int]) -> None:
    words = [*map(str, model), "0"]
    starts = range(0, len(words), _LITERALS_PER_LINE)
    print("\n".join(" ".join([prefix, *words[i : i + _LITERALS_PER_LINE]]) for i in starts))
