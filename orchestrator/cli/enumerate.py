"""spinsat enumerate"""

import json
import sys
from dataclasses import replace
from decimal import Decimal
from typing import Annotated, Any

from typer import Option

from encoders.problems.implicants import ImplicantProblem
from orchestrator.cli.implicant import Project, format_cube
from orchestrator.cli.solving import Invocation, ProblemFile, solving_command
from orchestrator.events import Event, Found
from orchestrator.loops.enumeration import KIND, EnumerationResult, EnumerationSettings
from orchestrator.results import dump_json


@solving_command
def command(
    invocation: Invocation,
    file: ProblemFile,
    project: Project = None,
    limit: Annotated[int | None, Option(metavar="N", help="Stop after N cubes.")] = None,
) -> None:
    """List disjoint short cubes that cover the models of a formula, and count the models."""
    printer = _JsonPrinter() if invocation.as_json else _TextPrinter()

    def read(source: Any, settings: EnumerationSettings) -> ImplicantProblem:
        problem: ImplicantProblem = KIND.read(source, settings)
        printer.names = problem.names
        return problem

    def print_event(event: Event) -> None:
        if isinstance(event, Found):
            sys.stdout.write(printer.format(event.item))
            sys.stdout.flush()

    # JSON is streamed too: printing millions of cubes at the end would overrun the time limit.
    settings = EnumerationSettings(project, limit, keep_cubes=False)
    streaming = replace(invocation, as_json=False)
    streaming.solve(replace(KIND, read=read), file, settings, printer.finish, print_event)


class _TextPrinter:
    names: list[str] | None = None

    def format(self, cubes: list[list[int]]) -> str:
        return "".join([f"v {format_cube(cube, self.names)}\n" for cube in cubes])

    def finish(self, result: EnumerationResult) -> None:
        print(f"s {result.status}\nc cubes {result.num_cubes}\nc count {Decimal(result.count)}")


class _JsonPrinter(_TextPrinter):
    _OPENING = '{"cubes": ['
    _started = False

    def format(self, cubes: list[list[int]]) -> str:
        lead, self._started = "," if self._started else self._OPENING, True
        return lead + json.dumps(cubes, separators=(",", ":"), check_circular=False)[1:-1]

    def finish(self, result: EnumerationResult) -> None:
        fields = result.to_dict() | {"count": Decimal(result.count)}
        del fields["cubes"]
        print(f"{'' if self._started else self._OPENING}], {dump_json(fields)[1:]}")
