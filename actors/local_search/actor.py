"""Runs the local search in rounds, each with its own tactic and starting point."""

import time

import numpy as np

from actors.clause_table import ClauseTable
from actors.local_search.decimation import decimate
from actors.local_search.moves import Tactic, search
from actors.local_search.state import new_walk, restart
from actors.progress import Progress
from encoders.arrays import Bools
from encoders.problems.clauses import Clauses
from encoders.problems.wcnf import Wcnf

_WORK_PER_CALL = 200_000
_FIRST_PATIENCE = 4_000_000
_PATIENCE_GROWTH = 1.1
_NO_COST = 1 << 62

_PARTIAL_TACTICS = (Tactic(50, 5, 1.0, 1.001, 0, 0.0),)
_SOFT_TACTICS = (Tactic(50, 5, 1.0, 1.0, 50, 1.0),)


class LocalSearch:
    """Looks for cheap feasible assignments. It proves nothing."""

    def __init__(self, wcnf: Wcnf, seed: int) -> None:
        self._wcnf = wcnf
        self._table = ClauseTable.of(wcnf)
        self._rng = np.random.default_rng(seed % (1 << 64))
        self._walk = new_walk(self._table, int(self._rng.integers(1 << 63)))
        self._tactics = _PARTIAL_TACTICS if self._table.num_hard else _SOFT_TACTICS
        self._rounds = 0
        self._patience = _FIRST_PATIENCE + 10 * len(self._table.literals)
        self._round_ends_at = 0

    def step(self, seconds: float, upper: int | None, best: Bools | None) -> Progress:
        """Search for about `seconds`; an assignment is reported only if it beats `upper`."""
        if self._table.has_empty_hard:
            return Progress(finished=True)
        deadline = time.monotonic() + seconds
        now = self._walk.now
        cost_before = now.best_cost
        while True:
            if now.work >= self._round_ends_at:
                self._start_round(best)
            round_cost = now.round_cost
            search(self._walk, self._tactic, _WORK_PER_CALL)
            if now.round_cost < round_cost:
                self._round_ends_at = now.work + self._patience
            if now.best_cost == 0 or time.monotonic() >= deadline:
                break
        found = self._best_below(upper) if now.best_cost < cost_before else None
        return Progress(found, finished=bool(now.best_cost == 0))

    def _start_round(self, best: Bools | None) -> None:
        walk, now = self._walk, self._walk.now
        self._tactic = self._tactics[self._rounds % len(self._tactics)]
        now.pressure = 1e-3 if walk.num_hard else 1.0
        now.round_cost = _NO_COST
        if best is not None and self._rounds % 2 == 0:
            restart(walk, best[self._table.used])
        else:
            restart(walk, decimate(walk, self._rng))
        self._rounds += 1
        self._patience = int(self._patience * _PATIENCE_GROWTH)
        self._round_ends_at = now.work + self._patience

    def _best_below(self, upper: int | None) -> Bools | None:
        assignment = self._table.instance_assignment(self._walk.best)
        return assignment if upper is None or self._wcnf.cost(assignment) < upper else None


def warm_up() -> None:
    """Compile the kernels."""
    clauses = Clauses.from_lists([[1, 2]])
    LocalSearch(Wcnf(2, clauses, clauses, np.ones(1, np.int64)), 0).step(0, None, None)
