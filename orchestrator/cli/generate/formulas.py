"""spinsat generate formula"""

from typing import Annotated

import typer
from typer import Option

from encoders.generators.formulas import nested_formula
from orchestrator.cli.output import OutputFile, Seed, write_output

app = typer.Typer()


@app.command()
def formula(
    variables: Annotated[int, Option("--variables", "-n", help="Names to draw from.")] = 40,
    depth: Annotated[int, Option(help="The formula has 2^depth leaves.")] = 8,
    iff_share: Annotated[float, Option(help="The share of operators that are <->.")] = 0.1,
    seed: Seed = 0,
    output: OutputFile = None,
) -> None:
    """A random nested formula of &, | and <->, in the infix format."""
    write_output(nested_formula(variables, depth, seed, iff_share), output)
