"""Damped Newton descent to product states of low energy."""

from collections.abc import Collection

import numpy as np

from actors.theory.amplitudes import Amplitudes, moved
from encoders.arrays import Floats
from encoders.problems.qsat import Complexes, normalised

_MAX_STEPS = 100
_CONVERGED = 1e-31  # per constraint
_STALLED = 1e-4  # relative gain
_MAX_DAMPING = 1e6


def descend(
    amplitudes: Amplitudes, starts: Complexes, pinned: Collection[int] = ()
) -> tuple[Complexes, Floats]:
    """Levenberg-Marquardt from each start: the states reached, and their energies.

    The damping is a multiple of the energy, so it becomes Newton's method near a solution.
    """
    states = normalised(starts)
    values, jacobians = amplitudes.at(states)
    energies, damping = _energies(values), np.ones(len(states))
    active = np.arange(len(states))
    for _ in range(_MAX_STEPS):
        active = active[energies[active] > _CONVERGED * amplitudes.shape[0]]
        if not len(active):
            break
        jacobians[:, :, list(pinned)] = 0
        steps = _damped_steps(jacobians[active], values[active], (damping * energies)[active])
        trials = moved(states[active], steps)
        trial_values, trial_jacobians = amplitudes.at(trials)
        gains = 1 - _energies(trial_values) / energies[active]
        better = gains > 0
        taken = active[better]
        states[taken], values[taken] = trials[better], trial_values[better]
        jacobians[taken], energies[taken] = trial_jacobians[better], _energies(values[taken])
        damping[active] *= np.where(better, 1 / 3, 8)
        active = active[np.where(better, gains > _STALLED, damping[active] < _MAX_DAMPING)]
    return states, energies


def _damped_steps(jacobians: Complexes, values: Complexes, damping: Floats) -> Complexes:
    """The regularised least-squares step, through the smaller of the two Gram matrices."""
    rows, columns = jacobians.shape[1:]
    adjoints, residuals = jacobians.conj().mT, values[..., None]
    ridge = (damping + 1e-14 * rows)[:, None, None] * np.eye(min(rows, columns))
    if rows < columns:
        return -(adjoints @ np.linalg.solve(jacobians @ adjoints + ridge, residuals))[..., 0]
    return -np.linalg.solve(adjoints @ jacobians + ridge, adjoints @ residuals)[..., 0]


def _energies(values: Complexes) -> Floats:
    return (values.real**2 + values.imag**2).sum(axis=-1)
