"""Formulas in conjunctive normal form."""

from dataclasses import dataclass

from encoders.arrays import Bools, digest
from encoders.problems.clauses import Clauses


@dataclass(frozen=True, eq=False)
class Cnf:
    """The user's clauses exactly as given: repeats, tautologies and empty clauses included."""

    num_variables: int
    clauses: Clauses
    projection: tuple[int, ...] | None = None

    def unsatisfied(self, assignment: Bools) -> int:
        return int((~self.clauses.satisfied(assignment)).sum())

    def fingerprint(self) -> str:
        return digest(self.num_variables, self.clauses.literals, self.clauses.starts)
