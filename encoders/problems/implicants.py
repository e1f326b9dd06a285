"""The short-implicant problem.

A *cube* is an array of literals over distinct variables. A *witnessed* cube also carries the
hidden literals that support it, so that it holds a literal of every clause.
"""

from __future__ import annotations

import random
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from encoders.arrays import Bools, Ints, digest
from encoders.problems.clauses import Clauses
from encoders.problems.cnf import Cnf
from encoders.problems.formula import Formula


@dataclass(frozen=True, eq=False)
class ImplicantProblem:
    """`cnf` is the user's own, or else the clauses of `formula`, whose labels are hidden."""

    cnf: Cnf
    visible: Bools
    formula: Formula | None = None
    within: Ints | None = None  # when shrinking, the only visible literals that may be used

    @property
    def num_variables(self) -> int:
        """How many variables the user knows of."""
        return (self.formula or self.cnf).num_variables

    @cached_property
    def num_visible(self) -> int:
        return int(self.visible.sum())

    @property
    def projection(self) -> list[int] | None:
        """The visible variables, or None if the user hides none."""
        if self.num_visible == self.num_variables:
            return None
        return list((np.flatnonzero(self.visible) + 1).tolist())

    @property
    def names(self) -> list[str] | None:
        return list(self.formula.names) if self.formula else None

    @cached_property
    def clauses(self) -> Clauses:
        """The clauses that constrain anything."""
        return self.cnf.clauses.without_tautologies()

    @cached_property
    def usable_clauses(self) -> Clauses:
        """The same, less the literals that shrinking rules out."""
        if self.within is None:
            return self.clauses
        literals = self.clauses.literals
        return self.clauses.keep_literals(self.is_usable(literals))

    @cached_property
    def relevant(self) -> Ints:
        """The visible variables that some clause constrains."""
        return self.visible_part(np.unique(np.abs(self.clauses.literals)))

    @cached_property
    def has_hidden(self) -> bool:
        return not self.is_visible(self.clauses.literals).all()

    def is_visible(self, literals: Ints) -> Bools:
        return self.visible[np.abs(literals) - 1]

    def is_usable(self, literals: Ints) -> Bools:
        if self.within is None:
            return np.ones(len(literals), bool)
        return ~self.is_visible(literals) | members(literals, self.within, len(self.visible))

    def visible_part(self, cube: Ints) -> Ints:
        return cube[self.is_visible(cube)]

    def support(self, cube: Ints) -> Ints:
        """The hidden literals of a cube, without the labels of a formula."""
        return cube[~self.is_visible(cube) & (np.abs(cube) <= self.num_variables)]

    def size(self, cube: Ints) -> int:
        return int(self.is_visible(cube).sum())

    def is_witnessed(self, cube: Ints) -> bool:
        """Whether the cube is consistent and holds a literal of every clause."""
        size = len(self.visible)
        held = members(self.clauses.literals, cube, size)
        return bool(self.clauses.count(held).all() and not members(-cube, cube, size).any())

    def fits_formula(self, cube: Ints) -> bool:
        """A check that does not rest on the clauses: the formula holds on random completions."""
        if self.formula is None:
            return True
        rng, held = random.Random(0), set(cube.tolist())
        words = (
            -1 if variable in held else 0 if -variable in held else rng.getrandbits(256)
            for variable in range(1, self.num_variables + 1)
        )
        return self.formula.evaluate_bits(words) == -1

    def fingerprint(self) -> str:
        clauses = self.cnf.clauses
        within = 0 if self.within is None else self.within
        return digest(self.visible, clauses.literals, clauses.starts, within)


def members(literals: Ints, cube: Ints, num_variables: int) -> Bools:
    """Which of the literals the cube holds."""
    held = np.zeros(2 * num_variables + 1, bool)
    held[cube] = True
    return held[literals]


def by_variable(cube: Ints) -> list[int]:
    return list(cube[np.argsort(np.abs(cube))].tolist())
