"""Chooses an exact method and runs it in time slices."""

import time
from typing import Protocol

import numpy as np

from actors.branch_and_bound.structure import is_packing, is_within_reach
from actors.clause_table import ClauseTable
from actors.progress import Progress
from encoders.arrays import Bools
from encoders.problems.clauses import Clauses
from encoders.problems.wcnf import Wcnf


class Method(Protocol):
    """A resumable tree search, in the costs and variables of a clause table."""

    def advance(self, upper: int) -> tuple[int, Bools] | None:
        """Work for a few milliseconds; return a cost below `upper` and its values, if found."""

    def lower(self, upper: int) -> int:
        """A bound on the optimum that reaches `upper` when the search is complete."""


def _method_for(table: ClauseTable) -> Method | None:
    if table.has_empty_hard or not is_within_reach(table):
        return None
    if is_packing(table):
        from actors.branch_and_bound.clique import CliqueSearch

        return CliqueSearch(table)
    from actors.branch_and_bound.clausal.search import ClausalSearch

    return ClausalSearch(table)


class BranchAndBound:
    """Proves optima of small instances, and finishes at once on those it cannot take."""

    def __init__(self, wcnf: Wcnf, seed: int) -> None:
        self._table = ClauseTable.of(wcnf)
        self._method = _method_for(self._table)
        self._upper = self._table.top

    def step(self, seconds: float, upper: int | None, best: Bools | None) -> Progress:
        """Search for about `seconds` among the assignments that cost less than `upper`."""
        table, method = self._table, self._method
        if method is None:
            return Progress(finished=True)
        deadline = time.monotonic() + seconds
        self._upper = min(self._upper, table.cost_to_beat(upper))
        assignment = None
        while method.lower(self._upper) < self._upper:
            if found := method.advance(self._upper):
                self._upper, values = found
                assignment = table.instance_assignment(values)
            if time.monotonic() >= deadline:
                break
        lower = min(method.lower(self._upper), self._upper)
        if lower == table.top:
            return Progress(finished=True)
        return Progress(assignment, table.instance_cost(lower), finished=lower == self._upper)


def warm_up() -> None:
    """Compile the kernels of every method."""
    triangle = [[1, 2], [-1, -2], [1, 3], [-1, -3], [2, 3], [-2, -3]]
    for soft in ([[1], [2], [-1, -2]], [[1, 2, 3]], triangle):
        weights = np.ones(len(soft), np.int64)
        wcnf = Wcnf(3, Clauses.from_lists([]), Clauses.from_lists(soft), weights)
        search = BranchAndBound(wcnf, 0)
        while not search.step(1, None, None).finished:
            pass
