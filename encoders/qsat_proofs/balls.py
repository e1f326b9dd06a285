"""Amplitudes in ball arithmetic, and Krawczyk's test for a root of a square system."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import acb, acb_mat, arb

from encoders.errors import WrongAnswerError
from encoders.problems.qsat import Complexes, Constraint

MAX_RADIUS = 1e-6
_INFLATIONS = 5

Pair = tuple[acb, acb]
BallState = Mapping[int, Pair]


@dataclass(frozen=True)
class BallForm:
    """A constraint's unit vector, conjugated, with every entry in a ball."""

    support: tuple[int, ...]
    coefficients: list[acb]

    @classmethod
    def of(cls, constraint: Constraint, tolerance: float = 0.0) -> "BallForm":
        entries = [acb(entry) for entry in constraint.vector.conj().tolist()]
        length, slack = squared_length(entries).sqrt(), _square(tolerance)
        return cls(constraint.support, [entry / length + slack for entry in entries])

    def amplitude(self, state: BallState) -> acb:
        terms = self.coefficients
        for qubit in reversed(self.support):
            zero, one = state[qubit]
            terms = [terms[i] * zero + terms[i + 1] * one for i in range(0, len(terms), 2)]
        return terms[0]


def squared_length(entries: Sequence[acb]) -> arb:
    return sum((z.real * z.real + z.imag * z.imag for z in entries), arb(0))


def ball_state(point: Complexes) -> dict[int, Pair]:
    """Each qubit as (1, z) or (z, 1), whichever makes z the smaller."""
    return {
        qubit: (acb(1), acb(b) / acb(a)) if _moving(a, b) else (acb(a) / acb(b), acb(1))
        for qubit, (a, b) in enumerate(point.tolist())
    }


def enclose_root(forms: Sequence[BallForm], point: Complexes, free: Sequence[int]) -> BallState:
    """A box around `point`, wide only in the free qubits, with exactly one root in it.

    For a box X around x and any matrix Y, if K = -Y f(x) + (I - Y J(X)) (X - x) lies in the
    interior of X - x, then f has exactly one root in X. The radii grow to fit, as Rump's do.
    """
    if len(forms) != len(free):
        raise WrongAnswerError(f"{len(forms)} constraints remain on {len(free)} free qubits")
    pinned = ball_state(point)
    if not free:
        return pinned
    moving = {qubit: _moving(*point[qubit].tolist()) for qubit in free}
    centres = [pinned[qubit][side].mid() for qubit, side in moving.items()]

    def state_around(offsets: Sequence[acb]) -> BallState:
        moved = zip(moving.items(), centres, offsets, strict=True)
        return pinned | {qubit: _pair(side, z + dz, acb(1)) for (qubit, side), z, dz in moved}

    centre = state_around([acb(0)] * len(free))
    inverse = _approximate_inverse(_jacobian(forms, centre, moving), len(free))
    newton_step = -(inverse * acb_mat([[form.amplitude(centre)] for form in forms]))
    image = newton_step.entries()
    for _ in range(_INFLATIONS):
        radii = [2 * float(entry.abs_upper()) + 1e-15 for entry in image]
        if not all(radius < MAX_RADIUS for radius in radii):
            break
        offsets = [_square(radius) for radius in radii]
        box = state_around(offsets)
        contraction = -(inverse * _matrix(_jacobian(forms, box, moving), len(free)))
        for i in range(len(free)):
            contraction[i, i] += 1
        image = (newton_step + contraction * acb_mat([[x] for x in offsets])).entries()
        if all(x.contains_interior(k) for x, k in zip(offsets, image, strict=True)):
            return box
    raise WrongAnswerError("Krawczyk's test finds no exact solution near the given point")


def _jacobian(
    forms: Sequence[BallForm], state: BallState, moving: Mapping[int, int]
) -> dict[tuple[int, int], acb]:
    columns = {qubit: column for column, qubit in enumerate(moving)}
    entries = {}
    for row, form in enumerate(forms):
        local = {qubit: state[qubit] for qubit in form.support}
        for qubit in local.keys() & columns.keys():
            direction = _pair(moving[qubit], acb(1), acb(0))
            entries[row, columns[qubit]] = form.amplitude(local | {qubit: direction})
    return entries


def _matrix(entries: Mapping[tuple[int, int], acb], size: int) -> acb_mat:
    matrix = acb_mat(size, size)
    for position, entry in entries.items():
        matrix[position] = entry
    return matrix


def _approximate_inverse(entries: Mapping[tuple[int, int], acb], size: int) -> acb_mat:
    """Floating point is enough, because the test is valid with any matrix in this place."""
    matrix = np.zeros((size, size), np.complex128)
    for position, entry in entries.items():
        matrix[position] = complex(entry)
    try:
        return acb_mat(np.linalg.inv(matrix).tolist())
    except np.linalg.LinAlgError:
        raise WrongAnswerError("the Jacobian is singular at the given point") from None


def _moving(zero: complex, one: complex) -> int:
    """Which of a qubit's two amplitudes serves as its coordinate."""
    return int(max(abs(one.real), abs(one.imag)) <= max(abs(zero.real), abs(zero.imag)))


def _pair(side: int, coordinate: acb, other: acb) -> Pair:
    return (other, coordinate) if side else (coordinate, other)


def _square(radius: float) -> acb:
    return acb(arb(0, radius), arb(0, radius))
