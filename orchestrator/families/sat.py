"""The SAT families."""

from typing import Annotated

from typer import Argument, Option

from encoders.formats.col import read_col
from encoders.formats.dimacs_writer import format_cnf
from encoders.generators import sat
from orchestrator.families.parameters import Seed


def pigeonhole(
    pigeons: Annotated[int, Option("--pigeons", "-n", min=1, help="How many pigeons.")] = 10,
    holes: Annotated[
        int | None, Option(min=1, help="How many holes.", show_default="as many as pigeons")
    ] = None,
) -> str:
    """CNF: every pigeon has a hole to itself. Unsatisfiable if the holes are too few."""
    holes = holes or pigeons
    comment = f"pigeonhole: {pigeons} pigeons, {holes} holes"
    return format_cnf(sat.pigeonhole(pigeons, holes), comment)


def ksat(
    variables: Annotated[int, Option("--variables", "-n", min=1, help="How many variables.")] = 100,
    clauses: Annotated[
        int | None,
        Option("--clauses", "-m", min=0, help="How many clauses.", show_default="the threshold"),
    ] = None,
    k: Annotated[int, Option("--k", "-k", min=1, help="Literals in each clause.")] = 3,
    seed: Seed = 0,
) -> str:
    """CNF: uniform random k-SAT."""
    if clauses is None:
        clauses = round(sat.threshold_ratio(k) * variables)
    cnf = sat.random_ksat(variables, clauses, k, seed)
    return format_cnf(cnf, f"random {k}-SAT, seed {seed}")


def colouring(
    graph: Annotated[str, Argument(help="A DIMACS .col file, or -. May be compressed.")],
    colours: Annotated[int, Option("--colours", "--colors", "-k", min=1, help="How many colours.")],
) -> str:
    """CNF: colour a graph so that neighbours differ."""
    comment = f"colouring: variable (v - 1) * {colours} + c gives vertex v colour c"
    return format_cnf(sat.colouring(read_col(graph), colours), comment)


FAMILIES = {"pigeonhole": pigeonhole, "ksat": ksat, "colouring": colouring}
