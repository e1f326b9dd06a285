"""A minimum implicant from above: ask for a shorter one until there is none.

One counter over all the variables is small when implicants are short, as those of nested
formulas are, and there the cores are long and slow to find.
"""

import time

import numpy as np
from pysat.card import ITotalizer
from pysat.solvers import Solver

from encoders.arrays import Ints
from encoders.problems.clauses import to_assignment
from encoders.problems.implicants import ImplicantProblem
from encoders.problems.rails import Rails

CONFLICTS_PER_PAUSE = 3000


class SizeDescent:
    def __init__(self, problem: ImplicantProblem, seed: int) -> None:
        rails = self._rails = Rails.of(problem)
        self._solver = Solver("cadical195")
        self._solver.configure({"seed": seed % 10**9})
        self._solver.append_formula(rails.wcnf.hard)
        # Counting variables, not rails, halves the counter.
        variables, ranks = np.unique(
            np.abs(rails.literals[: rails.num_priced]), return_inverse=True
        )
        first = len(rails.literals) + 1
        self._assigned = list(range(first, first + len(variables)))
        for rail, rank in enumerate(ranks.tolist(), 1):
            self._solver.add_clause([-rail, first + rank])
        self._solver.set_phases([-each for each in self._assigned])
        self._exceeds: list[int] = []  # Literal k is true if more than k variables are assigned.

    def advance(self, seconds: float, upper: int) -> tuple[Ints | None, int]:
        """An implicant shorter than `upper` if one turns up in time, and a lower bound."""
        deadline, found, rails = time.monotonic() + seconds, None, self._rails
        while upper and (verdict := self._look_below(upper)) is not False:
            if verdict:
                assignment = to_assignment(self._solver.get_model(), len(rails.literals))
                found, upper = rails.decode(assignment), rails.wcnf.cost(assignment)
            if time.monotonic() > deadline:
                return found, 0
        return found, upper

    def _look_below(self, upper: int) -> bool | None:
        if upper <= len(self._assigned):
            if not self._exceeds:
                with ITotalizer(self._assigned, upper, self._assigned[-1]) as counter:
                    self._solver.append_formula(counter.cnf.clauses)
                    self._exceeds = list(counter.rhs)
            self._solver.add_clause([-self._exceeds[upper - 1]])
        self._solver.conf_budget(CONFLICTS_PER_PAUSE)
        verdict: bool | None = self._solver.solve_limited()
        return verdict
