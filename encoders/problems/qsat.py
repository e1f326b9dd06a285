"""Quantum SAT with rank-one constraints, and the product states that may satisfy them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from encoders.arrays import Floats, digest

Complexes = NDArray[np.complexfloating[Any, Any]]


@dataclass(frozen=True, eq=False)
class Constraint:
    """Holds when <vector|state> is 0. `support[0]` is the top bit of the vector's index."""

    support: tuple[int, ...]
    vector: Complexes

    @cached_property
    def form(self) -> Complexes:
        """The amplitude's coefficients: the conjugate vector, at unit length."""
        return normalised(self.vector.conj())

    @property
    def is_classical(self) -> bool:
        """Whether it forbids a single basis state, as a clause does."""
        return bool(np.count_nonzero(self.vector) == 1)

    def amplitudes(self, states: Complexes) -> Complexes:
        """For states of the support's qubits alone, as an array [state, qubit, 2]."""
        terms = self.form[None]
        for pairs in states.swapaxes(0, 1):
            half = terms.shape[1] // 2
            terms = terms[:, :half] * pairs[:, :1] + terms[:, half:] * pairs[:, 1:]
        return terms[:, 0]


@dataclass(frozen=True, eq=False)
class Qsat:
    """`gap` is the user's promise that the least product-state energy is 0 or at least `gap`."""

    qubits: int
    constraints: tuple[Constraint, ...]
    gap: float | None = None

    @cached_property
    def is_classical(self) -> bool:
        return all(constraint.is_classical for constraint in self.constraints)

    def energy(self, state: Complexes) -> float:
        """`state` has one row (a, b) for each qubit a|0> + b|1>, of any length but zero."""
        unit = normalised(state)[None]
        return float(sum(abs(c.amplitudes(unit[:, c.support])[0]) ** 2 for c in self.constraints))

    def qubits_of(self, constraints: Iterable[int]) -> list[int]:
        return sorted({qubit for j in constraints for qubit in self.constraints[j].support})

    def restricted(self, constraints: list[int]) -> "Qsat":
        """These constraints alone, with the qubits that they touch renumbered in order."""
        number = {qubit: i for i, qubit in enumerate(self.qubits_of(constraints))}
        chosen = (self.constraints[j] for j in constraints)
        renamed = (Constraint(tuple(number[q] for q in c.support), c.vector) for c in chosen)
        return Qsat(len(number), tuple(renamed))

    def fingerprint(self) -> str:
        parts = [a for c in self.constraints for a in (np.array(c.support), c.vector)]
        return digest(self.qubits, np.array(self.gap or 0.0), *parts)


def normalised(vectors: Complexes) -> Complexes:
    """At unit length along the last axis, from any scale that a double can hold."""
    largest = np.maximum(np.abs(vectors.real), np.abs(vectors.imag)).max(axis=-1, keepdims=True)
    real, imaginary = vectors.real / largest, vectors.imag / largest
    length = np.sqrt((real**2 + imaginary**2).sum(axis=-1, keepdims=True))
    return real / length + 1j * (imaginary / length)


def orthogonal(states: Complexes) -> Complexes:
    """For each qubit, the state at the opposite point of the Bloch sphere. It is exact."""
    return np.stack([-states[..., 1].conj(), states[..., 0].conj()], axis=-1)


def separation(first: Complexes, second: Complexes) -> Floats:
    """For each qubit, the sine of half the Bloch angle between two states."""
    first, second = normalised(first), normalised(second)
    return np.abs(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])


def from_angles(angles: Floats) -> Complexes:
    """The state with one row [theta, phi] for each qubit."""
    half, phi = angles[..., 0] / 2, angles[..., 1]
    return np.stack([np.cos(half), np.exp(1j * phi) * np.sin(half)], axis=-1)


def to_angles(state: Complexes) -> Floats:
    zero, one = np.moveaxis(normalised(state), -1, 0)
    theta = 2 * np.arctan2(np.abs(one), np.abs(zero))
    phi = np.where((zero == 0) | (one == 0), 0.0, (np.angle(one) - np.angle(zero)) % (2 * np.pi))
    return np.stack([theta, phi], axis=-1)


def random_complexes(rng: np.random.Generator, *shape: int) -> Complexes:
    """Gaussian entries, so that every direction is equally likely."""
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def as_pairs(values: Complexes) -> list[Any]:
    """Nested lists with [re, im] in place of each number."""
    return list(np.stack([values.real, values.imag], axis=-1).tolist())
