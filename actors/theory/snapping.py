"""From a state of nearly zero energy to a witness that the checker accepts.

A regular solution passes as it is. At others, qubits are pinned to exact values that make the
surplus constraints vanish, until what is left is regular.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from scipy.linalg import qr

from actors.theory.amplitudes import Amplitudes
from actors.theory.newton import descend
from actors.theory.reports import ZERO_ENERGY
from encoders.errors import WrongAnswerError
from encoders.problems.qsat import Complexes, Qsat, normalised, orthogonal, separation
from encoders.qsat_proofs.certificates import Witness
from encoders.qsat_proofs.witness import binding_constraints, check_witness

Pins = dict[int, Complexes]

_REACHES = (1e-9, 1e-5, 1e-2, 0.3)  # A multiple root is found only to a root of the precision.
_MAX_DENOMINATOR = 1024
_MAX_DECIMATIONS = 16
_SIMPLE_STATES = np.array([[1, 0], [0, 1], [1, 1]], np.complex128)


class Snapper:
    def __init__(self, instance: Qsat, amplitudes: Amplitudes) -> None:
        self._instance, self._amplitudes = instance, amplitudes
        self._anchors = _anchors(instance)

    def prove(self, state: Complexes) -> Witness | None:
        attempts = (self._certify(near, pins) for near, pins in self._pinnings(state))
        return next(filter(None, attempts), None)

    def _pinnings(self, state: Complexes) -> Iterator[tuple[Complexes, Pins]]:
        yield state, {}
        pinned = 0
        for reach in _REACHES:
            pins = self._snap(state, reach)
            if len(pins) > pinned and (settled := self._settle(state, pins)) is not None:
                yield settled, pins
            pinned = len(pins)
        # On a family of solutions, a qubit that can move may as well go somewhere simple.
        pins = self._snap(state, _REACHES[0])
        loose = [qubit for qubit in range(len(state)) if qubit not in pins]
        for qubit in loose[:_MAX_DECIMATIONS]:
            for simple in _SIMPLE_STATES if qubit not in pins else ():
                if (settled := self._settle(state, pins | {qubit: simple})) is not None:
                    state, pins = settled, self._snap(settled, _REACHES[0])
                    yield state, pins
                    break

    def _snap(self, state: Complexes, reach: float) -> Pins:
        """For each qubit, an exact value within reach, if it has one."""
        pins = {}
        for qubit, (pair, anchors) in enumerate(zip(state, self._anchors, strict=True)):
            distances = separation(anchors, pair)
            if distances.min() < reach:
                pins[qubit] = anchors[distances.argmin()]
            elif separation(rational := _rational(pair), pair) < _REACHES[0]:
                pins[qubit] = rational
        return pins

    def _settle(self, state: Complexes, pins: Pins) -> Complexes | None:
        states, energies = descend(self._amplitudes, _with(state, pins)[None], pins)
        return states[0] if energies[0] < ZERO_ENERGY else None

    def _certify(self, state: Complexes, pins: Pins) -> Witness | None:
        point = _with(state, pins)
        loose = [qubit for qubit in range(len(state)) if qubit not in pins]
        binding = binding_constraints(self._instance, point, set(loose))
        if len(binding) > len(loose):
            return None
        free = []
        if binding:
            jacobian = self._amplitudes.at(normalised(point)[None])[1][0][np.ix_(binding, loose)]
            _, best_conditioned = qr(jacobian, mode="r", pivoting=True)
            free = sorted(loose[column] for column in best_conditioned[: len(binding)])
        witness = Witness(point, free)
        try:
            check_witness(self._instance, witness)
        except WrongAnswerError:
            return None
        return witness


def _anchors(instance: Qsat) -> list[Complexes]:
    """For each qubit: the poles, and any state that satisfies some constraint by itself."""
    anchors = [list(_SIMPLE_STATES[:2]) for _ in range(instance.qubits)]
    for constraint in instance.constraints:
        tensor = constraint.vector.reshape((2,) * len(constraint.support))
        for axis, qubit in enumerate(constraint.support):
            fibres = np.moveaxis(tensor, axis, -1).reshape(-1, 2)
            fibres = fibres[fibres.any(axis=1)]
            if separation(fibres, fibres[0]).max() < 1e-12:
                anchors[qubit].append(orthogonal(fibres[0]))
    return [np.array(states) for states in anchors]


def _rational(pair: Complexes) -> Complexes:
    """The nearest state whose amplitudes are small Gaussian integers."""
    ratios = pair / pair[np.abs(pair).argmax()]
    parts = [Fraction(x).limit_denominator(_MAX_DENOMINATOR) for x in ratios.view(float).tolist()]
    scale = int(np.lcm.reduce([part.denominator for part in parts]))
    return np.array([float(part * scale) for part in parts]).view(np.complex128)


def _with(state: Complexes, pins: Pins) -> Complexes:
    point = state.copy()
    for qubit, pair in pins.items():
        point[qubit] = pair
    return point
