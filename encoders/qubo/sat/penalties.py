"""Quadratic penalties for one clause, and their application to many clauses at once."""

from dataclasses import dataclass

import numpy as np

from encoders.arrays import Floats, Ints
from encoders.qubo.model import QuboBuilder


@dataclass(frozen=True, eq=False)
class Pattern:
    """constant + sum of matrix[i, j] z_i z_j over i <= j, for some literals z."""

    matrix: Floats
    constant: float = 0.0


@dataclass(frozen=True, eq=False)
class Penalties:
    """Row r of `literals` holds the z of one copy of the pattern, which serves `clauses[r]`."""

    pattern: Pattern
    literals: Ints
    clauses: Ints

    def add_to(self, builder: QuboBuilder, clause_weights: Floats) -> None:
        rows = np.flatnonzero(clause_weights[self.clauses])
        literals, weights = self.literals[rows], clause_weights[self.clauses[rows], None]
        matrix = self.pattern.matrix
        builder.offset += self.pattern.constant * float(weights.sum())
        single = np.flatnonzero(matrix.diagonal())
        builder.add_literals(literals[:, single], weights * matrix.diagonal()[single])
        i, j = np.nonzero(np.triu(matrix, 1))
        builder.add_literal_pairs(literals[:, i], literals[:, j], weights * matrix[i, j])


def one_or_two(length: int, scale: float = 1.0) -> Pattern:
    """(s - 1)(s - 2) / 2, where s literals are true: 0 for one or two, and at least 1 otherwise.

    At length 3 this is the not-all-equal penalty.
    """
    return Pattern(scale * (np.triu(np.ones((length, length)), 1) - np.eye(length)), scale)


def short_penalties(literals: Ints, clauses: Ints) -> Penalties:
    """Clauses of up to two literals cost the product of their negations, as in MAX2SAT."""
    length = literals.shape[1]
    pattern = Pattern(np.eye(2, k=1)) if length == 2 else Pattern(np.eye(length), 1 - length)
    return Penalties(pattern, -literals, clauses)


def selecting(length: int) -> Pattern:
    """Over a clause's literals and a selector for each: select one or two, and only true ones."""
    matrix = np.zeros((2 * length, 2 * length))
    matrix[length:, length:] = one_or_two(length).matrix + np.eye(length)
    matrix[:length, length:] = -np.eye(length)
    return Pattern(matrix, 1.0)


# Over (a, b, c, y) for the clause (a b c): (1 - a)(1 - b) if y is 0, and ab + 1 - c if y is 1.
# Single flips lead from any satisfying state to any other without raising the energy.
SWITCHED = Pattern(
    np.array([[-1, 1, 0, 1], [0, -1, 0, 1], [0, 0, 0, -1], [0, 0, 0, 0]], float), constant=1.0
)
