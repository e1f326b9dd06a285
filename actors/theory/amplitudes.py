"""All the amplitudes of an instance and their derivatives, for many states at once."""

import numpy as np

from encoders.problems.qsat import Complexes, Qsat, orthogonal


class Amplitudes:
    """States are arrays [state, qubit, 2]. Each qubit moves as state + z * tangent."""

    def __init__(self, instance: Qsat) -> None:
        self.shape = (len(instance.constraints), instance.qubits)
        sizes = np.array([len(constraint.support) for constraint in instance.constraints])
        self._groups = []
        for size in np.unique(sizes):
            rows = np.flatnonzero(sizes == size)
            supports = np.array([instance.constraints[j].support for j in rows]).T
            forms = np.array([instance.constraints[j].form for j in rows]).T
            self._groups.append((rows, supports, forms))
        self._rows = np.concatenate([np.tile(rows, len(s)) for rows, s, _ in self._groups])
        self._columns = np.concatenate([supports.ravel() for _, supports, _ in self._groups])

    def linearise(self, states: Complexes, tangents: Complexes) -> tuple[Complexes, Complexes]:
        """The amplitudes, and the entries of their Jacobians that the supports allow."""
        values, slopes = np.empty((self.shape[0], len(states)), np.complex128), []
        for rows, supports, forms in self._groups:
            # Axes: the value and then each derivative so far, the bits left, constraint, state.
            terms = forms[None, :, :, None]
            for qubits in supports:
                state, tangent = states.T[:, qubits], tangents.T[:, qubits]
                zero, one = np.split(terms, 2, axis=1)
                derivative = zero[:1] * tangent[0] + one[:1] * tangent[1]
                terms = np.concatenate([zero * state[0] + one * state[1], derivative])
            values[rows] = terms[0, 0]
            slopes.append(terms[1:, 0].reshape(-1, len(states)))
        return values.T, np.concatenate(slopes).T

    def jacobians(self, slopes: Complexes) -> Complexes:
        matrices = np.zeros((len(slopes), *self.shape), np.complex128)
        matrices[:, self._rows, self._columns] = slopes
        return matrices

    def at(self, states: Complexes) -> tuple[Complexes, Complexes]:
        """Amplitudes and Jacobians, with each qubit moving towards its orthogonal state."""
        values, slopes = self.linearise(states, orthogonal(states))
        return values, self.jacobians(slopes)


def moved(states: Complexes, steps: Complexes) -> Complexes:
    """Unit states, each qubit of which has taken its step towards its orthogonal state."""
    return (states + steps[..., None] * orthogonal(states)) / np.hypot(1, np.abs(steps))[..., None]
