"""Core-guided search for a minimum implicant, one alternative of the formula at a time.

A core of "A or B" must take in literals from both sides, so it is long and proves little. Where
the choice of a hidden literal discards much of the formula, each choice gets its own search.
"""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

from actors.core_guided import CoreGuided
from encoders.arrays import Ints
from encoders.problems.clauses import Clauses
from encoders.problems.implicants import ImplicantProblem
from encoders.problems.normal_form import NormalForm
from encoders.problems.rails import Rails
from encoders.problems.residuals import Residual, assume

LARGEST_SHARE = 0.85  # of its parent's clauses, that a case may keep
CHOICES_TRIED = 8
TURN_S = 0.02


class _Case(NamedTuple):
    clauses: Residual
    settled: set[int]


@dataclass
class _Search:
    cores: CoreGuided
    lower: int = 0


class CaseSearch:
    def __init__(self, problem: ImplicantProblem, seed: int, max_cases: int) -> None:
        self._rails = Rails.of(problem)
        wcnf = self._rails.wcnf
        parts = _split(self._rails, max_cases) if max_cases > 1 else [wcnf.hard]
        forms = (NormalForm.of(replace(wcnf, hard=part)) for part in parts)
        self._searches = [_Search(CoreGuided(form, seed)) for form in forms]

    def advance(self, seconds: float, upper: int) -> tuple[Ints | None, int]:
        """An implicant shorter than `upper` if one turns up in time, and a lower bound."""
        deadline, found = time.monotonic() + seconds, None
        while (search := min(self._searches, key=lambda each: each.lower)).lower < upper:
            if time.monotonic() > deadline:
                break
            progress = search.cores.step(TURN_S, upper, None)
            if progress.assignment is not None:
                found = self._rails.decode(progress.assignment)
                upper = self._rails.wcnf.cost(progress.assignment)
            search.lower = upper if progress.infeasible else progress.lower
        return found, min(search.lower, upper)


def _split(rails: Rails, max_cases: int) -> list[Clauses]:
    """Clause sets that each imply the rails' own, and of which one keeps a minimum."""
    variables = range(rails.num_priced + 1, len(rails.literals) + 1)
    hidden = {*variables, *(-variable for variable in variables)}
    whole = _Case(frozenset(map(frozenset, rails.wcnf.hard)), set())
    pending, final = _choose(whole, [set()], hidden), []
    while pending and len(pending) + len(final) < max_cases:
        case = pending.pop(0)
        choices = sorted((c for c in case.clauses if c <= hidden), key=len)[:CHOICES_TRIED]
        splits = [_choose(case, [{literal} for literal in choice], hidden) for choice in choices]
        best = min(splits, key=_largest, default=[case])
        if _largest(best) < LARGEST_SHARE * len(case.clauses):
            pending += best
        else:
            final.append(case)
    return [
        Clauses.from_lists([*map(sorted, clauses), *([literal] for literal in settled)])
        for clauses, settled in final + pending
    ]


def _choose(case: _Case, alternatives: list[set[int]], hidden: set[int]) -> list[_Case]:
    outcomes = (assume(case.clauses, literals, hidden) for literals in alternatives)
    return [_Case(left, case.settled | implied) for left, implied in outcomes if left is not None]


def _largest(cases: list[_Case]) -> int:
    return max((len(case.clauses) for case in cases), default=0)
