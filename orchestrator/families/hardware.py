"""The families that exercise the hardware compiler."""

from typing import Annotated

import typer

from encoders.formats.dimacs_writer import format_cnf, format_wcnf
from encoders.generators import two_in_four as families
from encoders.generators.multiplier import multiplier_bench
from orchestrator.families.parameters import Seed

Variables = Annotated[int, typer.Option("--variables", "-n", help="A multiple of 4.")]


def two_in_four(variables: Variables = 32, seed: Seed = 0) -> str:
    """Satisfiable CNF: exactly 2 of 4, over three partitions of the variables."""
    cnf = families.two_in_four(variables, seed)
    return format_cnf(cnf, f"2-in-4 SAT, seed {seed}")


def biased(variables: Variables = 32, seed: Seed = 0) -> str:
    """WCNF: two clashing 2-in-4 partitions at weight 3, and a unit on each variable."""
    wcnf = families.biased_two_in_four(variables, seed)
    return format_wcnf(wcnf, f"biased 2-in-4 MaxSAT, seed {seed}")


def unbiased(variables: Variables = 32, seed: Seed = 0) -> str:
    """WCNF: three clashing 2-in-4 partitions at equal weights, less five blocks."""
    wcnf = families.unbiased_two_in_four(variables, seed)
    return format_wcnf(wcnf, f"unbiased 2-in-4 MaxSAT, seed {seed}")


def multiplier(
    bits: Annotated[int, typer.Option(max=1024, help="The width of each factor.")] = 4,
) -> str:
    """A .bench circuit for p = a * b. Pin its outputs to factor a number."""
    return multiplier_bench(bits)


FAMILIES = {
    "2in4": two_in_four,
    "2in4-biased": biased,
    "2in4-unbiased": unbiased,
    "multiplier": multiplier,
}
