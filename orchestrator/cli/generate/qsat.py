"""The quantum SAT families of spinsat generate."""

from typing import Annotated

import typer
from typer import Argument, Option

from encoders.formats.dimacs import read_cnf
from encoders.formats.qsat import format_qsat
from encoders.generators.qsat import planted_qsat, qsat_from_cnf, random_qsat
from orchestrator.cli.output import OutputFile, Seed, write_output

app = typer.Typer()

Qubits = Annotated[int, Option("--qubits", "-n", min=1)]
Constraints = Annotated[int, Option("--constraints", "-m", min=0)]
Locality = Annotated[int, Option("--locality", "-k", min=1, help="Qubits in each support.")]


@app.command()
def qsat_random(
    qubits: Qubits = 6,
    constraints: Constraints = 7,
    locality: Locality = 3,
    seed: Seed = 0,
    output: OutputFile = None,
) -> None:
    """Quantum SAT with random vectors on random supports."""
    write_output(format_qsat(random_qsat(qubits, constraints, locality, seed)), output)


@app.command()
def qsat_planted(
    qubits: Qubits = 6,
    constraints: Constraints = 7,
    locality: Locality = 3,
    seed: Seed = 0,
    output: OutputFile = None,
) -> None:
    """Quantum SAT that a hidden product state satisfies exactly."""
    instance, _ = planted_qsat(qubits, constraints, locality, seed)
    write_output(format_qsat(instance), output)


@app.command()
def qsat_cnf(
    file: Annotated[str, Argument(help="A CNF file, or - for standard input.")],
    output: OutputFile = None,
) -> None:
    """Quantum SAT that is PRODSAT exactly when a CNF is satisfiable."""
    write_output(format_qsat(qsat_from_cnf(read_cnf(file))), output)
