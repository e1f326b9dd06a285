"""spinsat generate"""

import inspect
from collections.abc import Callable
from typing import Any

import typer

from orchestrator.cli.output import OutputFile, write_output
from orchestrator.cli.signatures import declare_parameters
from orchestrator.families import FAMILIES

app = typer.Typer(help="Write a seeded instance of a problem family.", no_args_is_help=True)


def _command(family: Callable[..., str]) -> Callable[..., None]:
    def command(output: OutputFile = None, **parameters: Any) -> None:
        write_output(family(**parameters), output)

    output = inspect.signature(command).parameters["output"]
    return declare_parameters(command, [*inspect.signature(family).parameters.values(), output])


for _name, _family in FAMILIES.items():
    app.command(_name, help=_family.__doc__)(_command(_family))
