"""Part of a MaxSAT instance as a QUBO, with the other variables held at a known solution."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from encoders.arrays import Bools, Ints
from encoders.problems.clauses import Clauses
from encoders.problems.normal_form import NormalForm
from encoders.qubo.at_least_one import add_window_penalties
from encoders.qubo.model import Qubo, QuboBuilder

_MAX_CLAUSE = 12  # A longer one is nearly always satisfied, and costs many couplings.
_HARD_PENALTY = 1.5  # times the heaviest soft clause; repair covers what this lets through
_SEED_CLAUSES = 8
_MIN_EASY_SHARE = 0.8


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    qubo: Qubo
    centre: Bools
    free: Ints  # indices into an assignment

    def decode(self, sample: Bools) -> Bools:
        assignment = self.centre.copy()
        assignment[self.free] = sample[: len(self.free)]
        return assignment


def is_mostly_soft_or_binary(form: NormalForm) -> bool:
    """Whether single flips can move about: few hard clauses need helper variables to follow."""
    costed = np.zeros(form.num_variables + 1, bool)
    costed[np.abs(form.soft.literals)] = True
    direct = form.hard.count(~costed[np.abs(form.hard.literals)]) == 0
    easy = len(form.soft) + int((direct & (form.hard.lengths <= 2)).sum())
    return easy >= _MIN_EASY_SHARE * (len(form.soft) + len(form.hard))


def choose_variables(form: NormalForm, centre: Bools, size: int, rng: np.random.Generator) -> Ints:
    """Up to `size` variables, reached breadth first from a few violated clauses."""
    if size >= form.num_variables:
        return np.arange(form.num_variables)
    clauses = Clauses.concatenate([form.hard, form.soft])
    variables, owners = np.abs(clauses.literals) - 1, clauses.owners
    reached, free = np.zeros(len(clauses), bool), np.zeros(form.num_variables, bool)
    reached[len(form.hard) + rng.permutation(form.violated(centre))[:_SEED_CLAUSES]] = True
    while len(fresh := np.unique(variables[reached[owners] & ~free[variables]])) and size:
        free[chosen := rng.permutation(fresh)[:size]] = True
        size -= len(chosen)
        reached[owners[free[variables]]] = True
    return np.flatnonzero(free)


def encode_neighbourhood(form: NormalForm, centre: Bools, free: Ints) -> Neighbourhood:
    numbers = np.zeros(form.num_variables + 1, np.int32)
    numbers[free + 1] = np.arange(1, len(free) + 1)
    builder = QuboBuilder(len(free))
    soft, kept = _restrict(form.soft, centre, numbers)
    weights = np.array(form.weights, float)[kept]
    add_window_penalties(builder, soft, weights)
    hard, _ = _restrict(form.hard, centre, numbers)
    add_window_penalties(builder, hard, np.full(len(hard), _HARD_PENALTY * weights.max(initial=1)))
    return Neighbourhood(builder.build(), centre, free)


def _restrict(clauses: Clauses, centre: Bools, numbers: Ints) -> tuple[Clauses, Bools]:
    """The clauses that the free variables decide, in their numbering, and which those are."""
    renamed = np.sign(clauses.literals) * numbers[np.abs(clauses.literals)]
    settled = clauses.count(clauses.true_literals(centre) & (renamed == 0)) > 0
    rest = Clauses(renamed, clauses.starts).keep_literals(renamed != 0)
    kept = ~settled & (rest.lengths > 0) & (rest.lengths <= _MAX_CLAUSE)
    return rest.select(kept), kept
