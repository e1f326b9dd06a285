"""The cap theory: each qubit is centre + z * orthogonal, with |z| at most the cap's radius."""

import math
from typing import Any

from actors.theory.sweep import NOT_REFUTED, Table, branch_and_prune, interval, urgency
from encoders.arrays import Floats, Ints
from encoders.compiled import cached_njit
from encoders.problems.qsat import Complexes

_COSINE, _SINE, _PHASE_RE, _PHASE_IM, _RADIUS = range(2, 7)
_RADIUS_PADDING = 2.0**-44
_CAP_EVIDENCE = 0


@cached_njit(error_model="numpy")
def describe(theta_node: int, phi_node: int, frames: Floats, qubit: int) -> None:
    """The smallest cap around a cell. No cap fits until theta has been halved."""
    if theta_node == 1:
        frames[qubit, 0], frames[qubit, 1], frames[qubit, _RADIUS] = 1.0, 0.0, math.inf
        return
    (start, height), (west, width) = interval(theta_node), interval(phi_node)
    southern = start >= 0.5  # Such a cell is treated as its mirror image.
    low = math.pi * (1 - start - height if southern else start)
    high, spread = low + math.pi * height, math.pi * width
    shrink, lean = math.cos(spread), math.sin(spread)
    centre = 0.0
    if width < 0.5:
        middle = (low + high) / 2
        equidistant = math.atan2(math.sin(middle), math.cos(middle) * shrink)
        centre = min(equidistant, math.atan2(math.sin(high) * shrink, math.cos(high)))
    cosine, sine, squared = math.cos(centre / 2), math.sin(centre / 2), 0.0
    for edge in (low, high):
        zero, one = math.cos(edge / 2), math.sin(edge / 2)
        across = (cosine * one * shrink - sine * zero) ** 2 + (cosine * one * lean) ** 2
        along = (cosine * zero + sine * one * shrink) ** 2 + (sine * one * lean) ** 2
        squared = max(squared, across / along)
    phi = 2 * math.pi * (west + width / 2)
    frames[qubit, 0], frames[qubit, 1] = height, 1.4 * width * math.sin(high)
    frames[qubit, _COSINE] = sine if southern else cosine
    frames[qubit, _SINE] = cosine if southern else sine
    frames[qubit, _PHASE_RE], frames[qubit, _PHASE_IM] = math.cos(phi), math.sin(phi)
    frames[qubit, _RADIUS] = math.sqrt(squared) + _RADIUS_PADDING


@cached_njit(error_model="numpy")
def disc(table: Table, constraint: int, frames: Floats, terms: Complexes) -> tuple[float, float]:
    """|t_0| and the sum of |t_S| prod r_j over all other S. `terms` is left with each modulus."""
    offset = table.form_starts[constraint]
    count = table.form_starts[constraint + 1] - offset
    for index in range(count):
        terms[index] = table.forms[offset + index]
    bit = count
    for slot in range(table.support_starts[constraint], table.support_starts[constraint + 1]):
        qubit, bit = table.supports[slot], bit >> 1
        cosine, sine, radius = frames[qubit, _COSINE], frames[qubit, _SINE], frames[qubit, _RADIUS]
        phase = complex(frames[qubit, _PHASE_RE], frames[qubit, _PHASE_IM])
        for index in range(count):
            if index & bit:
                zero, one = terms[index ^ bit], terms[index] * phase
                terms[index ^ bit] = cosine * zero + sine * one
                terms[index] = radius * (cosine * one - sine * zero)
    spread = 0.0
    for index in range(count):
        terms[index] = math.sqrt(terms[index].real ** 2 + terms[index].imag ** 2)
        spread += terms[index].real if index else 0.0
    return terms[0].real, spread


@cached_njit(error_model="numpy")
def examine(table: Table, constraint: int, frames: Floats, blame: Floats, terms: Complexes) -> int:
    first, end = table.support_starts[constraint], table.support_starts[constraint + 1]
    bounded = True
    for slot in range(first, end):
        radius = frames[table.supports[slot], _RADIUS]
        blame[slot] = 1.0 if radius == math.inf else 0.0
        bounded &= radius < math.inf
    if not bounded:
        return NOT_REFUTED
    value, spread = disc(table, constraint, frames, terms)
    if value - spread > table.margins[constraint]:
        return _CAP_EVIDENCE
    weight = urgency(value, spread)
    for slot in range(first, end):
        bit = 1 << (end - 1 - slot)
        for index in range(1 << (end - first)):
            if index & bit:
                blame[slot] += weight * terms[index].real
    return NOT_REFUTED


@cached_njit(error_model="numpy")
def sweep(
    table: Table, cell: Ints, depth: int, tree: Ints, path: Ints, work: Any
) -> tuple[int, int, int]:
    return branch_and_prune(describe, examine, table, cell, depth, tree, path, work)


def extent(table: Table, constraint: int, frames: Floats, terms: Complexes) -> tuple[float, float]:
    """The area and the largest squared modulus of a disc that holds the amplitude.

    Normalising shrinks the amplitude towards 0, so the disc has to reach that far.
    """
    value, spread = disc(table, constraint, frames, terms)
    return math.pi * max(value, spread) ** 2, (value + spread) ** 2
