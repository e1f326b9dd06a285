"""Dichotomic Bloch cells, and the Boolean variables that choose their halves.

A cell has one node for each angle, numbered as in a certificate's boxes. The variables are
numbered level by level, so a SAT solver never meets those of a depth that no clause needs.
"""

from collections.abc import Iterable

import numpy as np

from encoders.arrays import Ints
from encoders.problems.qsat import Complexes, Qsat, from_angles, to_angles
from encoders.qsat_proofs.certificates import Box, Lemma

_RANGES = np.array([np.pi, 2 * np.pi])


def box_of(cell: Ints, qubits: Iterable[int] | None = None) -> Box:
    """The angles that a cell restricts, among those of some qubits."""
    qubits = range(len(cell) // 2) if qubits is None else qubits
    angles = (2 * qubit + side for qubit in qubits for side in (0, 1))
    return tuple((angle, int(cell[angle])) for angle in angles if cell[angle] > 1)


def cell_of(box: Box, qubits: int) -> Ints:
    cell = np.ones(2 * qubits, np.int64)
    for angle, node in box:
        cell[angle] = node
    return cell


def literals_of(box: Box, qubits: int) -> list[int]:
    """The literals that are all true exactly in the box. True picks the upper half."""
    return [
        (2 * qubits * level + angle + 1) * (1 if bit == "1" else -1)
        for angle, node in box
        for level, bit in enumerate(f"{node:b}"[1:])
    ]


def blocking_clause(box: Box, qubits: int) -> list[int]:
    return [-literal for literal in literals_of(box, qubits)]


def cell_of_model(model: list[int], qubits: int, depth: int) -> Ints:
    bits = np.zeros(2 * qubits * depth, np.int64)
    bits[: len(model)] = np.array(model[: len(bits)]) > 0
    return (1 << depth) + (1 << np.arange(depth)[::-1]) @ bits.reshape(depth, 2 * qubits)


def cell_around(state: Complexes, depth: int) -> Ints:
    steps = np.minimum(to_angles(state) / _RANGES * 2**depth, 2**depth - 1)
    return (1 << depth) + steps.astype(np.int64).ravel()


def centre_of(cell: Ints) -> Complexes:
    first = 2.0 ** (np.frexp(cell)[1] - 1)
    return from_angles(((cell - first + 0.5) / first).reshape(-1, 2) * _RANGES)


def hemisphere_lemmas(instance: Qsat) -> list[Lemma]:
    """A constraint that forbids one basis state fails on the hemispheres around that state.

    There the cap test has t_0 = 1 and no other term, so these need no theory solver.
    """
    lemmas = []
    for index, constraint in enumerate(instance.constraints):
        if constraint.is_classical:
            bits = f"{np.flatnonzero(constraint.vector)[0]:0{len(constraint.support)}b}"
            halves = zip(constraint.support, bits, strict=True)
            box = tuple((2 * qubit, 2 + int(bit)) for qubit, bit in halves)
            lemmas.append(Lemma.of(box, np.array([~index])))
    return lemmas
