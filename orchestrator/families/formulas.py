"""The family of formulas that are not in CNF."""

from typing import Annotated

from typer import Option

from encoders.generators.formulas import nested_formula
from orchestrator.families.parameters import Seed


def formula(
    variables: Annotated[int, Option("--variables", "-n", help="Names to draw from.")] = 40,
    depth: Annotated[int, Option(help="The formula has 2^depth leaves.")] = 8,
    iff_share: Annotated[float, Option(help="The share of operators that are <->.")] = 0.1,
    seed: Seed = 0,
) -> str:
    """A random nested formula of &, | and <->, in the infix format."""
    return nested_formula(variables, depth, seed, iff_share)


FAMILIES = {"formula": formula}
