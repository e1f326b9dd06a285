"""The actor that finds every root of a square subsystem."""

import time
from dataclasses import dataclass

import numpy as np

from actors.theory.homotopy import Homotopy
from actors.theory.matchings import overloaded_set, perfect_matchings
from actors.theory.reports import Subsystem
from encoders.arrays import Ints
from encoders.errors import WrongAnswerError
from encoders.problems.qsat import Complexes, Qsat
from encoders.qsat_proofs.certificates import Roots
from encoders.qsat_proofs.roots import check_roots, count_matchings

MAX_ROOTS = 20_000
MAX_QUBITS = 200
_MAX_PARTIAL_MATCHINGS = 20_000
_MAX_DRAWS = 16
_PLANNING_S = 5.0


@dataclass(frozen=True, order=True)
class _Candidate:
    cost: int
    constraints: list[int]


class RootCounter:
    def __init__(self, instance: Qsat) -> None:
        self._instance = instance

    def plan(self, tried: list[list[int]], seed: int) -> Subsystem | None:
        """The cheapest untried square subsystem with a further constraint on its qubits."""
        rng, started = np.random.default_rng(seed), time.monotonic()
        supports = [constraint.support for constraint in self._instance.constraints]
        best: _Candidate | None = None
        seen = set()
        for _ in range(_MAX_DRAWS):
            circuit = tuple(overloaded_set(supports, rng))
            for dropped in circuit if circuit not in seen and len(circuit) <= MAX_QUBITS else ():
                square = [j for j in circuit if j != dropped]
                if square not in tried and (candidate := self._price(square)):
                    best = min(best or candidate, candidate)
                if time.monotonic() - started > _PLANNING_S:
                    break
            seen.add(circuit)
            # Planning stops once it has cost about a tenth of what the tracking will.
            budget = min(best.cost * 1e-6, _PLANNING_S) if best else _PLANNING_S / 5
            if not circuit or time.monotonic() - started > budget:
                break
        if best is None:
            return None
        renamed = [c.support for c in self._instance.restricted(best.constraints).constraints]
        return Subsystem(best.constraints, np.array(list(perfect_matchings(renamed))), seed)

    def track(
        self, constraints: list[int], matchings: Ints, seed: int, accuracy: float
    ) -> Complexes:
        return Homotopy(self._instance.restricted(constraints), seed).track(matchings, accuracy)

    def certify(self, roots: Roots) -> bool:
        try:
            check_roots(self._instance, roots)
        except WrongAnswerError:
            return False
        return True

    def _price(self, square: list[int]) -> _Candidate | None:
        supports = [self._instance.constraints[j].support for j in square]
        roots = count_matchings(supports, _MAX_PARTIAL_MATCHINGS)
        if roots is None or roots > MAX_ROOTS:
            return None
        return _Candidate(roots * len(square) ** 2, square)
