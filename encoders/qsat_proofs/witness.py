"""Checking PRODSAT: exact arithmetic on the pinned qubits, Krawczyk's test on the free ones."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np
from flint import arb, fmpz_mat

from encoders.errors import WrongAnswerError
from encoders.problems.qsat import Complexes, Constraint, Qsat
from encoders.qsat_proofs.balls import (
    MAX_RADIUS,
    BallForm,
    ball_state,
    enclose_root,
    squared_length,
)
from encoders.qsat_proofs.certificates import Promise, Witness


def check_witness(instance: Qsat, witness: Witness) -> str:
    binding = binding_constraints(instance, witness.point, set(witness.free))
    forms = [BallForm.of(instance.constraints[j]) for j in binding]
    enclose_root(forms, witness.point, witness.free)
    if witness.free:
        return f"an exact solution lies within {MAX_RADIUS:g} of the state (Krawczyk's test)"
    return "the state satisfies every constraint exactly"


def check_promise(instance: Qsat, promise: Promise) -> str:
    if instance.gap is None:
        raise WrongAnswerError("the certificate relies on a gap that the problem does not promise")
    state, energy = ball_state(promise.point), arb(0)
    for constraint in instance.constraints:
        term = squared_length([BallForm.of(constraint).amplitude(state)])
        for qubit in constraint.support:
            term /= squared_length(state[qubit])
        energy += term
    if not energy < instance.gap:
        raise WrongAnswerError("the state's energy is not below the promised gap")
    return f"the state's energy is below {instance.gap:g}, the gap that the problem promises"


def binding_constraints(instance: Qsat, point: Complexes, free: Collection[int]) -> list[int]:
    """Constraints that imply all the others, once every qubit but the free ones is pinned.

    One is left out only if, in exact arithmetic, what remains of it is zero or a linear
    combination of earlier ones on the same free qubits.
    """
    binding = []
    spans: defaultdict[frozenset[int], list[list[int]]] = defaultdict(list)
    for index, constraint in enumerate(instance.constraints):
        real, imaginary = _remainder(constraint, point, free)
        span = spans[frozenset(q for q in constraint.support if q in free)]
        # The complex span of a vector is the real span of the vector and i times it.
        rows = [real + imaginary, [-x for x in imaginary] + real]
        if fmpz_mat(span + rows).rank() > len(span):
            span += rows
            binding.append(index)
    return binding


def _remainder(
    constraint: Constraint, point: Complexes, free: Collection[int]
) -> tuple[list[int], list[int]]:
    """A multiple of the coefficients that are left on the free qubits, in order of qubit."""
    qubits = sorted(constraint.support, key=lambda qubit: (qubit in free, qubit))
    axes = [constraint.support.index(qubit) for qubit in qubits]
    form = constraint.vector.conj().reshape((2,) * len(axes)).transpose(axes).ravel()
    real, imaginary = _integers(form)
    for qubit in (qubit for qubit in qubits if qubit not in free):
        (a, c), (b, d) = _integers(point[qubit])  # the state (a + ib, c + id)
        half = len(real) // 2
        terms = list(zip(real[:half], imaginary[:half], real[half:], imaginary[half:], strict=True))
        real = [w * a - x * b + y * c - z * d for w, x, y, z in terms]
        imaginary = [w * b + x * a + y * d + z * c for w, x, y, z in terms]
    return real, imaginary


def _integers(values: Complexes) -> tuple[list[int], list[int]]:
    """The real and imaginary parts, all times one power of two that makes them whole."""
    ratios = [x.as_integer_ratio() for x in np.concatenate([values.real, values.imag]).tolist()]
    scale = max(denominator for _, denominator in ratios)
    parts = [numerator * (scale // denominator) for numerator, denominator in ratios]
    return parts[: len(values)], parts[len(values) :]
