"""Branch and bound for a minimum implicant, a batch of nodes at a time."""

import heapq
import itertools
import math
import time
from typing import NamedTuple

import numpy as np

from actors.implicants.oracle import ImplicantOracle
from actors.implicants.relaxation import Relaxation
from encoders.arrays import Bools, Floats, Ints
from encoders.problems.implicants import ImplicantProblem
from encoders.problems.rails import Rails

ROOT_STEPS = 600
NODE_STEPS = 60
PROPAGATION_ROUNDS = 4
BATCH_ENTRIES = 1 << 16  # keeps a batch in the processor's cache
QUEUE_BYTES = 1 << 28  # beyond this the search goes depth first


class _Node(NamedTuple):
    bound: float  # of its parent
    serial: int
    branch: int  # 2 * variable + value, or -1 at the root
    distance: float  # from the parent's fractional value to that one
    lower: Bools
    upper: Bools
    x: Floats
    duals: Floats


class RailBranching:
    """Best-first search on Lagrangian bounds, with reduced-cost fixing and pseudo-costs."""

    def __init__(self, problem: ImplicantProblem, seed: int) -> None:
        self._rails = Rails.of(problem)
        self._relaxation = Relaxation(self._rails)
        self._oracle = ImplicantOracle(problem, seed)
        hard, size = self._rails.wcnf.hard, len(self._rails.literals)
        self._batch_size = max(1, min(64, BATCH_ENTRIES // (size + len(hard))))
        self._queue_limit = QUEUE_BYTES // (6 * size + 4 * len(hard) + 600)
        occurrences = np.bincount(np.abs(hard.literals) - 1, minlength=size)
        self._gains = np.repeat(occurrences / 10, 2)  # by branch, with one made-up trial each
        self._trials = np.ones(2 * size)
        self._serials = itertools.count(0, -1)
        bounds = np.zeros(size, bool), np.ones(size, bool)
        points = np.zeros(size, np.float32), np.zeros(len(hard), np.float32)
        self._queue = [_Node(0.0, next(self._serials), -1, 0.0, *bounds, *points)]
        self._plunge: list[_Node] = []
        self._upper = size + 1
        self._found: Ints | None = None

    def advance(self, seconds: float, upper: int) -> tuple[Ints | None, int]:
        """An implicant shorter than `upper` if one turns up in time, and a lower bound."""
        deadline = time.monotonic() + seconds
        self._upper, self._found = min(self._upper, upper), None
        while batch := self._next_batch():
            self._expand(batch)
            if time.monotonic() > deadline:
                break
        open_bounds = [node.bound for node in (*self._queue[:1], *self._plunge)]
        return self._found, math.ceil(min([self._upper, *open_bounds]))

    def _next_batch(self) -> list[_Node]:
        batch: list[_Node] = []
        while len(batch) < self._batch_size and (self._plunge or self._queue):
            node = self._plunge.pop() if self._plunge else heapq.heappop(self._queue)
            if node.bound <= self._upper - 1:
                batch.append(node)
        return batch

    def _expand(self, batch: list[_Node]) -> None:
        relaxation = self._relaxation
        lower, upper, x, duals = (
            np.stack([getattr(node, field) for node in batch], axis=1)
            for field in ("lower", "upper", "x", "duals")
        )
        feasible = relaxation.propagate(lower, upper, PROPAGATION_ROUNDS)
        steps = ROOT_STEPS if batch[0].branch < 0 else NODE_STEPS
        relaxation.improve(lower, upper, x, duals, steps)
        bounds, reduced = relaxation.bound(lower, upper, duals)
        bounds[~feasible] = self._upper
        self._learn_gains(batch, bounds)
        self._round(x, bounds)

        room, free = self._upper - 1 - bounds, upper & ~lower
        upper &= ~(free & (reduced > room))
        lower |= free & (-reduced > room)
        choices = self._branching_variables(x, duals, upper & ~lower)
        for k in np.flatnonzero(room >= 0):
            columns = (array[:, k].copy() for array in (lower, upper, x, duals))
            self._branch(max(bounds[k], batch[k].bound), int(choices[k]), *columns)

    def _branching_variables(self, x: Floats, duals: Floats, free: Bools) -> Ints:
        pseudo_costs = (self._gains / self._trials).reshape(-1, 2).prod(axis=1, keepdims=True)
        scores = self._relaxation.contention(x, duals) * pseudo_costs
        return np.asarray(np.where(free, scores, -1).argmax(axis=0))

    def _branch(
        self, bound: float, variable: int, lower: Bools, upper: Bools, x: Floats, duals: Floats
    ) -> None:
        if lower[variable] == upper[variable]:  # Nothing is free, so this is a leaf.
            self._consider(lower)
            return
        for value in (0, 1):
            bounds = lower.copy(), upper.copy()
            bounds[0][variable] = bounds[1][variable] = value
            branch, distance = 2 * variable + value, abs(value - x[variable])
            child = _Node(bound, next(self._serials), branch, distance, *bounds, x, duals)
            if len(self._queue) < self._queue_limit:
                heapq.heappush(self._queue, child)
            else:
                self._plunge.append(child)

    def _learn_gains(self, batch: list[_Node], bounds: Floats) -> None:
        for node, bound in zip(batch, bounds.tolist(), strict=True):
            if node.branch >= 0:
                gain = max(min(bound, self._upper - 0.5) - node.bound, 0)
                self._gains[node.branch] += gain / max(node.distance, 0.1)
                self._trials[node.branch] += 1

    def _round(self, x: Floats, bounds: Floats) -> None:
        """Mend the rounding of the batch's most nearly integral point."""
        promise = np.where(bounds <= self._upper - 1, (x * (1 - x)).sum(axis=0), np.inf)
        if np.isfinite(promise.min()):
            cube = self._oracle.repair([self._rails.decode(x[:, promise.argmin()] > 0.5)], True)
            if cube is not None:
                self._consider(self._rails.encode(cube))

    def _consider(self, rails: Bools) -> None:
        wcnf = self._rails.wcnf
        if wcnf.is_feasible(rails) and (size := wcnf.cost(rails)) < self._upper:
            self._upper, self._found = size, self._rails.decode(rails)
