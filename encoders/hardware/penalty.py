"""Penalty functions: small Ising models in rationals, and their exhaustive check."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from encoders.errors import WrongAnswerError
from encoders.hardware.tables import Table, Transform, arity

MAX_BIAS = 2
MAX_COUPLING = 1
CHAIN_GAP = 2 * MAX_COUPLING

Edge = tuple[int, int]


def ordered(a: int, b: int) -> Edge:
    return min(a, b), max(a, b)


@dataclass(frozen=True, eq=False)
class Penalty:
    """An Ising model on spins 0, 1, ...: first the table's variables, then the ancillas.

    At its best ancillas the energy is 0 on solutions and at least `gap` elsewhere. An exact
    penalty's is `gap` times the table's cost everywhere.
    """

    table: Table
    exact: bool
    gap: Fraction
    offset: Fraction
    biases: tuple[Fraction, ...]
    couplings: dict[Edge, Fraction]

    @property
    def num_variables(self) -> int:
        return arity(self.table)

    @property
    def size(self) -> int:
        return len(self.biases)

    def under(self, symmetry: Transform) -> Penalty:
        """Another penalty for the same table, given one of the table's symmetries."""
        ancillas = range(self.num_variables, self.size)
        moved = (*symmetry.order, *ancillas)
        signs = (*symmetry.signs, *(1 for _ in ancillas))
        biases = {moved[i]: signs[i] * bias for i, bias in enumerate(self.biases)}
        couplings = {
            (moved[i], moved[j]): signs[i] * signs[j] * coupling
            for (i, j), coupling in self.couplings.items()
        }
        return replace(self, biases=tuple(biases[i] for i in range(self.size)), couplings=couplings)

    def least_energies(self) -> list[Fraction]:
        """Per entry of the table, the least energy over every state of the ancillas."""
        terms = (self.offset, *self.biases, *self.couplings.values())
        denominator = math.lcm(*(term.denominator for term in terms))
        # Integers over one denominator are exact; Python's own take over where 64 bits are few.
        small = sum(map(abs, terms)) * denominator < 1 << 62
        dtype = np.int64 if small else object
        couplings = {ordered(*e): int(c * denominator) for e, c in self.couplings.items()}
        energies = np.array([int(self.offset * denominator)], dtype)
        for spin, bias in enumerate(self.biases):
            field = np.array([int(bias * denominator)], dtype)
            for earlier in range(spin):
                coupling = couplings.get((earlier, spin), 0)
                field = np.concatenate([field - coupling, field + coupling])
            energies = np.concatenate([energies - field, energies + field])
        least = energies.reshape(-1, len(self.table)).min(axis=0)
        return [Fraction(int(energy), denominator) for energy in least]

    def verify(self) -> None:
        """Raise WrongAnswerError unless every state bears out what this penalty claims."""
        if self.gap <= 0:
            raise WrongAnswerError("the penalty has no gap")
        if any(abs(bias) > MAX_BIAS for bias in self.biases) or any(
            abs(coupling) > MAX_COUPLING for coupling in self.couplings.values()
        ):
            raise WrongAnswerError("the penalty has a coefficient out of range")
        for entry, (cost, energy) in enumerate(zip(self.table, self.least_energies(), strict=True)):
            tight = self.exact or cost == 0
            if energy < self.gap * cost or (tight and energy > self.gap * cost):
                raise WrongAnswerError(f"the penalty gives assignment {entry} energy {energy}")
