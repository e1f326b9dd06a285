"""The families that exercise the hardware compiler."""

from typing import Annotated

import typer

from encoders.formats.dimacs_writer import format_cnf, format_wcnf
from encoders.generators import two_in_four as families
from encoders.generators.multiplier import multiplier_bench
from orchestrator.cli.output import OutputFile, Seed, write_output

app = typer.Typer()

Variables = Annotated[int, typer.Option("--variables", "-n", help="A multiple of 4.")]


@app.command("2in4")
def two_in_four(variables: Variables = 32, seed: Seed = 0, output: OutputFile = None) -> None:
    """Satisfiable CNF: exactly 2 of 4, over three partitions of the variables."""
    cnf = families.two_in_four(variables, seed)
    write_output(format_cnf(cnf, f"2-in-4 SAT, seed {seed}"), output)


@app.command("2in4-biased")
def biased(variables: Variables = 32, seed: Seed = 0, output: OutputFile = None) -> None:
    """WCNF: two clashing 2-in-4 partitions at weight 3, and a unit on each variable."""
    wcnf = families.biased_two_in_four(variables, seed)
    write_output(format_wcnf(wcnf, f"biased 2-in-4 MaxSAT, seed {seed}"), output)


@app.command("2in4-unbiased")
def unbiased(variables: Variables = 32, seed: Seed = 0, output: OutputFile = None) -> None:
    """WCNF: three clashing 2-in-4 partitions at equal weights, less five blocks."""
    wcnf = families.unbiased_two_in_four(variables, seed)
    write_output(format_wcnf(wcnf, f"unbiased 2-in-4 MaxSAT, seed {seed}"), output)


@app.command()
def multiplier(
    bits: Annotated[int, typer.Option(max=1024, help="The width of each factor.")] = 4,
    output: OutputFile = None,
) -> None:
    """A .bench circuit for p = a * b. Pin its outputs to factor a number."""
    write_output(multiplier_bench(bits), output)
