"""The quantum SAT families."""

from typing import Annotated

from typer import Argument, Option

from encoders.formats.dimacs import read_cnf
from encoders.formats.qsat import format_qsat
from encoders.generators.qsat import planted_qsat, qsat_from_cnf, random_qsat
from orchestrator.families.parameters import Seed

Qubits = Annotated[int, Option("--qubits", "-n", min=1)]
Constraints = Annotated[int, Option("--constraints", "-m", min=0)]
Locality = Annotated[int, Option("--locality", "-k", min=1, help="Qubits in each support.")]


def qsat_random(
    qubits: Qubits = 6,
    constraints: Constraints = 7,
    locality: Locality = 3,
    seed: Seed = 0,
) -> str:
    """Quantum SAT with random vectors on random supports."""
    return format_qsat(random_qsat(qubits, constraints, locality, seed))


def qsat_planted(
    qubits: Qubits = 6,
    constraints: Constraints = 7,
    locality: Locality = 3,
    seed: Seed = 0,
) -> str:
    """Quantum SAT that a hidden product state satisfies exactly."""
    instance, _ = planted_qsat(qubits, constraints, locality, seed)
    return format_qsat(instance)


def qsat_cnf(
    file: Annotated[str, Argument(help="A CNF file, or - for standard input.")],
) -> str:
    """Quantum SAT that is PRODSAT exactly when a CNF is satisfiable."""
    return format_qsat(qsat_from_cnf(read_cnf(file)))


FAMILIES = {"qsat-random": qsat_random, "qsat-planted": qsat_planted, "qsat-cnf": qsat_cnf}
