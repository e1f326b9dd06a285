"""The dual-rail QUBO of Spallitta, Duenas-Osorio and Vardi (CP 2026).

A variable has a spin for each polarity, and is free when both are 0. Equation numbers are the
paper's, and the sparsity weight gamma is 1, so the energy of an implicant is its size.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from encoders.arrays import Bools, Floats, Ints
from encoders.problems.clauses import Clauses
from encoders.problems.implicants import ImplicantProblem, members
from encoders.problems.propagation import forced_literals, simplified
from encoders.qubo.model import Qubo, QuboBuilder


@dataclass(frozen=True)
class Weights:
    clause: float  # lambda
    exclusion: float  # M
    symmetric: bool = False  # End clauses with a gadget that anneals better than the paper's.

    @classmethod
    def safe(cls, num_visible: int) -> Weights:
        """The regime of Theorems 1, 4 and 7, in which every ground state is a minimum."""
        return cls(num_visible + 1, num_visible + 1)


@dataclass(frozen=True, eq=False)
class DualRail:
    """Spin i is the rail of `literals[i]`, or an ancilla where that is 0."""

    penalties: Qubo
    weights: Weights
    literals: Ints
    forced: Ints  # by unit propagation; every implicant holds them
    visible: Bools

    @classmethod
    def build(cls, clauses: Clauses, num_variables: int, weights: Weights) -> DualRail:
        """The full model with standard sparsity, for clauses without tautologies."""
        forced = forced_literals(clauses, num_variables)
        if forced is None:
            forced = np.zeros(0, np.int32)
        clauses = simplified(clauses, forced, num_variables)
        variables, ranks = np.unique(np.abs(clauses.literals), return_inverse=True)
        builder = QuboBuilder(2 * len(variables))
        positive = 2 * np.arange(len(variables))
        builder.add_quadratic(positive, positive + 1, weights.exclusion)
        rails = Clauses(2 * ranks + (clauses.literals < 0) + 1, clauses.starts)
        _add_clauses(builder, rails, weights)
        literals = np.zeros(builder.num_variables, np.int32)
        literals[positive], literals[positive + 1] = variables, -variables
        return cls(builder.build(), weights, literals, forced, np.ones(num_variables, bool))

    @classmethod
    def of(cls, problem: ImplicantProblem, weights: Weights) -> DualRail:
        model = cls.build(problem.clauses, len(problem.visible), weights).project(problem.visible)
        return model if problem.within is None else model.freeze(problem.within)

    def project(self, visible: Bools) -> DualRail:
        """Charge sparsity on these variables only (section 6)."""
        return replace(self, visible=visible)

    def freeze(self, cube: Ints) -> DualRail:
        """Fix to 0 the rail of each visible literal that the cube does not hold (equation 8)."""
        keep = ~self._charged | members(self.literals, cube, len(self.visible))
        old, index = self.penalties, np.cumsum(keep, dtype=np.int32) - 1
        pairs = keep[old.rows] & keep[old.cols]
        rows, cols = index[old.rows[pairs]], index[old.cols[pairs]]
        penalties = Qubo(old.linear[keep], rows, cols, old.couplings[pairs], old.offset)
        return replace(self, penalties=penalties, literals=self.literals[keep])

    @cached_property
    def qubo(self) -> Qubo:
        """Equation 7: the penalties, plus 1 for each visible literal."""
        offset = self.penalties.offset + float(self.visible[np.abs(self.forced) - 1].sum())
        return replace(self.penalties, linear=self.penalties.linear + self._charged, offset=offset)

    def certifies(self, energies: Floats) -> Bools:
        """Corollary 2: a state that costs less than any one penalty is an implicant."""
        return energies < min(self.weights.clause, self.weights.exclusion)

    def decode(self, sample: Bools, tie: int = 1) -> Ints:
        """The cube of a sample. A variable with both rails set takes the sign of `tie`."""
        held = self.literals[sample & (self.literals != 0)]
        overruled = members(-held, held, len(self.visible)) & (held * tie < 0)
        return np.concatenate([self.forced, held[~overruled]])

    @property
    def _charged(self) -> Bools:
        return np.concatenate([[False], self.visible])[np.abs(self.literals)]


def _add_clauses(builder: QuboBuilder, clauses: Clauses, weights: Weights) -> None:
    """Equations 4 to 6. A chain of ancillas says that a clause's rails so far are all 0."""
    penalty, lengths, off = weights.clause, clauses.lengths, -clauses.literals
    tails = np.minimum(lengths, 3 if weights.symmetric else 2)  # terms left when the chain ends
    position = np.arange(len(off)) - clauses.starts[clauses.owners]
    inner = np.flatnonzero((position > 0) & (position <= (lengths - tails)[clauses.owners]))
    all_off = off.copy()
    all_off[inner] = builder.add_variables(len(inner)) + 1
    x, y, z = all_off[inner - 1], off[inner], all_off[inner]
    builder.add_literal_pairs(x, y, penalty)
    builder.add_literal_pairs(x, z, -2 * penalty)
    builder.add_literal_pairs(y, z, -2 * penalty)
    builder.add_literals(z, 3 * penalty)
    ones, twos, threes = (
        all_off[clauses.starts[1:][tails == size] - np.arange(size, 0, -1)[:, None]]
        for size in (1, 2, 3)
    )
    builder.offset += penalty * int((tails == 0).sum())
    builder.add_literals(ones[0], penalty)
    builder.add_literal_pairs(twos[0], twos[1], penalty)
    _add_triples(builder, -threes, penalty)


def _add_triples(builder: QuboBuilder, triples: Ints, penalty: float) -> None:
    """With s of three literals true, charge (s - 1)(s - 2) / 2 + w (2 - s) for an ancilla w.

    The ancilla matters only at s = 3, so one literal can take over from another without it.
    """
    ancillas = builder.add_variables(triples.shape[1]) + 1
    builder.offset += penalty * len(ancillas)
    builder.add_literals(triples, -penalty)
    builder.add_literal_pairs(triples, np.roll(triples, 1, axis=0), penalty)
    builder.add_literals(ancillas, 2 * penalty)
    builder.add_literal_pairs(triples, ancillas, -penalty)
