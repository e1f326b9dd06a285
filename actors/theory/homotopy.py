"""Homotopy continuation from product vectors, where each matching is one solution."""

from functools import reduce

import numpy as np

from actors.theory.amplitudes import Amplitudes, moved
from encoders.arrays import Floats, Ints
from encoders.problems.qsat import (
    Complexes,
    Constraint,
    Qsat,
    normalised,
    orthogonal,
    random_complexes,
)

_FIRST_STEP, _LEAST_STEP = 0.02, 1e-10
_STEP_ALLOWANCE = 100  # times accuracy^(-1/5), the rate at which strides shrink
_MAX_STEPS = 1500
_CORRECTIONS = 2
_SETTLED = 1e-9  # the last Newton step at a regular root


class Homotopy:
    """H(x, t) = (1 - t) start(x) + t target(x). The seed alone fixes the start system."""

    def __init__(self, instance: Qsat, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self._factors = [
            dict(zip(c.support, normalised(random_complexes(rng, len(c.support), 2)), strict=True))
            for c in instance.constraints
        ]
        products = (Constraint(tuple(f), reduce(np.kron, f.values())) for f in self._factors)
        self._start = Amplitudes(Qsat(instance.qubits, tuple(products)))
        self._target = Amplitudes(instance)
        self._unmatched = normalised(random_complexes(rng, instance.qubits, 2))

    def track(self, matchings: Ints, accuracy: float) -> Complexes:
        """The root at the end of each path, or NaN where the path or its end is singular.

        A matching gives each constraint a qubit. All must use the same qubits; others stay still.
        """
        states = np.tile(self._unmatched, (len(matchings), 1, 1))
        for state, matching in zip(states, matchings.tolist(), strict=True):
            factors = [factor[q] for factor, q in zip(self._factors, matching, strict=True)]
            state[matching] = orthogonal(np.array(factors))
        columns = np.sort(matchings[0])
        times, strides = np.zeros(len(states)), np.full(len(states), _FIRST_STEP)
        with np.errstate(all="ignore"):
            for _ in range(min(int(_STEP_ALLOWANCE * accuracy**-0.2), _MAX_STEPS)):
                active = np.flatnonzero((times < 1) & (strides > _LEAST_STEP))
                if not len(active):
                    break
                now, then = times[active], np.minimum(times[active] + strides[active], 1)
                guesses = self._predict(states[active], now, then - now, columns)
                corrected, (error, left) = self._correct(guesses, then, columns)
                good = (error < accuracy) & (left < error / 8 + _SETTLED)
                states[active[good]], times[active[good]] = corrected[good], then[good]
                growth = np.clip(0.7 * (accuracy / error) ** 0.2, 0.5, 2)
                strides[active] = (then - now) * np.where(good, growth, 0.4)
            states, (_, left) = self._correct(states, times, columns)
        states[~((times == 1) & (left < _SETTLED))] = np.nan
        return states

    def _predict(self, states: Complexes, now: Floats, stride: Floats, columns: Ints) -> Complexes:
        """One Runge-Kutta step, in the chart around each state."""
        tangents, total = orthogonal(states), np.zeros(states.shape[:2], np.complex128)
        step = np.zeros_like(total)
        for part, weight in ((0, 1), (0.5, 2), (0.5, 2), (1, 1)):
            midway = states + part * step[..., None] * tangents
            _, drift, jacobians = self._linearise(midway, tangents, now + part * stride)
            step = -stride[:, None] * _solve(jacobians, drift, columns)
            total += weight / 6 * step
        return moved(states, total)

    def _correct(
        self, states: Complexes, times: Floats, columns: Ints
    ) -> tuple[Complexes, list[Floats]]:
        """Newton's method, and the length of each of its steps."""
        lengths = []
        for _ in range(_CORRECTIONS):
            values, _, jacobians = self._linearise(states, orthogonal(states), times)
            step = -_solve(jacobians, values, columns)
            states = moved(states, step)
            lengths.append(np.abs(step).max(axis=1))
        return states, lengths

    def _linearise(
        self, states: Complexes, tangents: Complexes, times: Floats
    ) -> tuple[Complexes, Complexes, Complexes]:
        """H, its derivative in t, and its Jacobian."""
        start, start_slopes = self._start.linearise(states, tangents)
        target, target_slopes = self._target.linearise(states, tangents)
        t = times[:, None]
        jacobians = self._target.jacobians((1 - t) * start_slopes + t * target_slopes)
        return (1 - t) * start + t * target, target - start, jacobians


def _solve(jacobians: Complexes, values: Complexes, columns: Ints) -> Complexes:
    steps = np.zeros((len(values), jacobians.shape[2]), np.complex128)
    square = jacobians if len(columns) == jacobians.shape[2] else jacobians[:, :, columns]
    try:
        steps[:, columns] = np.linalg.solve(square, values[..., None])[..., 0]
    except np.linalg.LinAlgError:
        steps[:] = np.nan
    return steps
