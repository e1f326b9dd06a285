"""Root counting, with the homotopy paths spread over the actors."""

import asyncio
import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from actors.runtime import Handle
from actors.theory.reports import ZERO_ENERGY, Subsystem
from encoders.arrays import Bools
from encoders.problems.qsat import Complexes, Qsat, separation
from encoders.qsat_proofs.certificates import Roots
from orchestrator.concurrency import in_thread
from orchestrator.events import Counted
from orchestrator.run import Run

ATTEMPTS = 3
ACCURACIES = (1e-2, 1e-4, 1e-6)  # Paths that fail or merge are tracked again, more carefully.
_LEAST_BATCH, _MAX_BATCH = 48, 192
_HOPELESS = 0.25  # the share of failed paths that marks a degenerate subsystem
_SAME_ROOT = 1e-8


@dataclass
class _Attempt:
    subsystem: Subsystem
    roots: Complexes  # NaN until a path has reached one
    pending: Bools
    round: int = 0


class RootCounting:
    def __init__(self, run: Run, instance: Qsat) -> None:
        self._run, self._instance = run, instance
        self._tried: list[list[int]] = []
        self._attempt: _Attempt | None = None
        self._counters: list[Handle] = []
        self.counts: Counter[str] = Counter()

    async def refute(self) -> Roots | Complexes | None:
        """A certificate; or states that satisfy all the constraints on a subsystem's qubits."""
        self._counters = []
        outcome = None
        while outcome is None and len(self._tried) < ATTEMPTS:
            self._attempt = self._attempt or await self._plan()
            if self._attempt is None:
                break
            outcome = await self._count(self._attempt)
            self._tried.append(self._attempt.subsystem.constraints)
            self._attempt = None
        for counter in self._counters:
            counter.close()
        return outcome

    async def _plan(self) -> _Attempt | None:
        subsystem = await self._counter(0).call("plan", self._tried, self._run.next_seed())
        if subsystem is None:
            return None
        paths, qubits = subsystem.matchings.shape
        self._run.notice("info", "counting roots", qubits=qubits, paths=paths)
        return _Attempt(
            subsystem, np.full((paths, qubits, 2), np.nan, complex), np.ones(paths, bool)
        )

    async def _count(self, attempt: _Attempt) -> Roots | Complexes | None:
        while attempt.pending.any() and attempt.round < len(ACCURACIES):
            if not await self._track_pending(attempt):
                return None
            attempt.pending = await in_thread(_failed_or_merged, attempt.roots)
            attempt.round += 1
        constraints = attempt.subsystem.constraints
        survivors = await in_thread(self._survivors, constraints, attempt.roots)
        if len(survivors):
            return survivors
        if attempt.pending.any():
            return None
        roots = Roots(constraints, attempt.roots)
        return roots if await self._counter(0).call("certify", roots) else None

    async def _track_pending(self, attempt: _Attempt) -> bool:
        """Whether every pending path was tracked, and the subsystem still looks regular."""
        paths, subsystem = np.flatnonzero(attempt.pending), attempt.subsystem
        size = np.clip(math.ceil(len(paths) / self._run.workers), _LEAST_BATCH, _MAX_BATCH)
        batches = np.array_split(paths, math.ceil(len(paths) / size))

        async def track(counter: Handle) -> bool:
            while batches:
                batch = batches.pop()
                task = subsystem.constraints, subsystem.matchings[batch], subsystem.seed
                roots = await counter.call("track", *task, ACCURACIES[attempt.round])
                attempt.roots[batch], attempt.pending[batch] = roots, False
                self.counts["paths"] += len(batch)
                self._run.emit(Counted({**self.counts, "paths_left": int(attempt.pending.sum())}))
                if attempt.round == 0 and np.isnan(roots).mean() > _HOPELESS:
                    batches.clear()
                    return False
            return True

        counters = map(self._counter, range(min(self._run.workers, len(batches))))
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(track(counter)) for counter in counters]
        return all(task.result() for task in tasks)

    def _survivors(self, constraints: list[int], roots: Complexes) -> Complexes:
        """The roots that no constraint on the same qubits rules out, as whole states."""
        qubits = self._instance.qubits_of(constraints)
        alive = roots[~np.isnan(roots).any(axis=(1, 2))]
        for constraint in self._instance.constraints:
            if set(constraint.support).issubset(qubits):
                local = alive[:, np.searchsorted(qubits, constraint.support)]
                alive = alive[np.abs(constraint.amplitudes(local)) ** 2 < ZERO_ENERGY]
        states = np.ones((min(len(alive), _LEAST_BATCH), self._instance.qubits, 2), complex)
        states[:, qubits] = alive[: len(states)]
        return states

    def _counter(self, index: int) -> Handle:
        if index == len(self._counters):
            actor = "actors.theory.root_counter:RootCounter"
            self._counters.append(self._run.spawn(actor, self._instance, name=f"roots {index}"))
        return self._counters[index]


def _failed_or_merged(roots: Complexes) -> Bools:
    heights = (np.abs(roots[..., 1]) ** 2).mean(axis=1)
    order, suspect = np.argsort(heights), np.isnan(heights)
    for lag in range(1, len(order)):
        close = heights[order[lag:]] - heights[order[:-lag]] < 2 * _SAME_ROOT
        if not close.any():
            break
        first, second = order[:-lag][close], order[lag:][close]
        same = separation(roots[first], roots[second]).max(axis=1) < _SAME_ROOT
        suspect[first[same]] = suspect[second[same]] = True
    return suspect
