"""The linear relaxation of the rails, solved for many branch-and-bound nodes at once.

Each column of an array is one node. The method is the primal-dual hybrid gradient with diagonal
step sizes: two sparse products a step and no factorisation. It need not converge, because any
non-negative multipliers give a valid Lagrangian bound.
"""

import numpy as np
from scipy.sparse import csr_array

from encoders.arrays import Bools, Floats
from encoders.problems.rails import Rails

# Larger than the steps with which convergence is guaranteed, and quicker in practice.
PRIMAL_STEP = 1.8
DUAL_STEP = 0.9


class Relaxation:
    """Minimise costs . x subject to matrix x >= demands, with one row for each clause."""

    def __init__(self, rails: Rails) -> None:
        hard, size = rails.wcnf.hard, len(rails.literals)
        entries = (np.sign(hard.literals).astype(np.float32), np.abs(hard.literals) - 1)
        self._matrix = csr_array((*entries, hard.starts), shape=(len(hard), size))
        self._pattern = abs(self._matrix)
        self._demands = (1 - hard.count(hard.literals < 0))[:, None].astype(np.float32)
        self._costs = (np.arange(size) < rails.num_priced)[:, None].astype(np.float32)
        self._positive = self._matrix.maximum(0)
        self._negative = self._positive - self._matrix
        tau = (PRIMAL_STEP / self._pattern.sum(axis=0))[:, None].astype(np.float32)
        sigma = (DUAL_STEP / self._pattern.sum(axis=1))[:, None].astype(np.float32)
        self._primal_step = csr_array(self._matrix.T * tau), self._costs * tau
        self._dual_step = csr_array(self._matrix * sigma), self._demands * sigma

    def propagate(self, lower: Bools, upper: Bools, rounds: int) -> Bools:
        """Tighten the bounds in place by unit propagation, and say which nodes survive it."""
        for _ in range(rounds):
            slack = self._positive @ upper - self._negative @ lower - self._demands
            tight, free = (slack == 0).astype(np.float32), upper & ~lower
            raised = free & (self._positive.T @ tight > 0)
            lowered = free & (self._negative.T @ tight > 0)
            if not (raised.any() or lowered.any()):
                break
            lower |= raised
            upper &= ~lowered
        return np.asarray((slack >= 0).all(axis=0) & (lower <= upper).all(axis=0))

    def improve(self, lower: Bools, upper: Bools, x: Floats, duals: Floats, steps: int) -> None:
        """Move the primal and dual points towards the optimum, in place."""
        least, most = lower.astype(np.float32), upper.astype(np.float32)
        (pull, costs), (push, demands) = self._primal_step, self._dual_step
        costs, demands = np.repeat(costs, x.shape[1], 1), np.repeat(demands, x.shape[1], 1)
        zeros = np.zeros_like(duals)
        for _ in range(steps):
            moved = pull @ duals
            moved -= costs
            moved += x
            np.minimum(np.maximum(moved, least, out=moved), most, out=moved)
            duals -= push @ (moved + moved - x)
            duals += demands
            np.maximum(duals, zeros, out=duals)
            x[:] = moved

    def bound(self, lower: Bools, upper: Bools, duals: Floats) -> tuple[Floats, Floats]:
        """The Lagrangian bounds and the reduced costs, with no rounding error.

        The multipliers are cut to multiples of 2^-20, so that every sum is exact in a double.
        """
        exact = np.floor(np.minimum(duals, 2**6).astype(np.float64) * 2**20) / 2**20
        reduced = self._costs - self._matrix.T @ exact
        cheapest = np.where(reduced < 0, upper, lower)
        return (self._demands * exact).sum(axis=0) + (reduced * cheapest).sum(axis=0), reduced

    def contention(self, x: Floats, duals: Floats) -> Floats:
        """How fractional each variable is, times the price of the fractional rows it is in."""
        fractional = x * (1 - x)
        return np.asarray(fractional * (self._pattern.T @ (duals * (self._pattern @ fractional))))
