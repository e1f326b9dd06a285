"""Deciding in ball arithmetic that a constraint holds nowhere on a cell."""

import math
from functools import lru_cache

from flint import acb, acb_mat, arb

from encoders.problems.qsat import Constraint
from encoders.qsat_proofs.balls import BallForm
from encoders.qsat_proofs.certificates import DIRECTIONS, TOLERANCE

_CACHED = 1 << 16

Nodes = tuple[int, ...]  # theta and phi for each qubit of a support, in turn


class Enclosure:
    """The two tests for one constraint. Each returns a lower bound on the amplitude's size."""

    def __init__(self, constraint: Constraint) -> None:
        self._form = BallForm.of(constraint).coefficients
        self._size = len(constraint.support)

    def excludes_zero(self, nodes: Nodes, evidence: int) -> bool:
        if evidence:
            return bool(self.sector_clearance(nodes, evidence - 1) > TOLERANCE)
        # A cap's states are not normalised, and can have a length of up to 2^(k/2).
        bounded = 1 not in nodes[::2]
        return bounded and bool(self.cap_clearance(nodes) > TOLERANCE * 2 ** (self._size / 2))

    def cap_clearance(self, nodes: Nodes) -> arb:
        """The constant term less all the others, with each qubit as centre + z * orthogonal."""
        terms = (_expand(self, nodes[2:]) * _cap_basis(*nodes[:2])).entries()
        return abs(terms[0]) - sum(map(abs, terms[1:]))

    def sector_clearance(self, nodes: Nodes, direction: int) -> arb:
        """The least reach along a direction, summed over the terms' annular sectors."""
        sectors = [(arb(1), arb(1), arb(-2 * direction) / DIRECTIONS, 0.0)]
        for theta, phi in zip(nodes[::2], nodes[1::2], strict=True):
            sectors = [
                (inner * low, outer * high, middle + turn, spread + width)
                for inner, outer, middle, spread in sectors
                for low, high, turn, width in _amplitude_sectors(theta, phi)
            ]
        total = arb(0)
        for coefficient, (inner, outer, middle, spread) in zip(self._form, sectors, strict=True):
            angle = middle + coefficient.arg() / arb.pi()
            farthest = abs(angle - 2 * round(float(angle) / 2)) + spread
            cosine = farthest.min(arb(1)).cos_pi()
            total += abs(coefficient) * (inner * cosine).min(outer * cosine)
        return total

    def as_matrix(self, entries: list[acb] | None = None) -> acb_mat:
        return acb_mat(len(self._form) // 2, 2, entries or self._form)


@lru_cache(_CACHED)
def _expand(enclosure: Enclosure, nodes: Nodes) -> acb_mat:
    """The form in the cap bases of its last qubits, with a column for each bit of the next."""
    if not nodes:
        return enclosure.as_matrix()
    changed = _expand(enclosure, nodes[2:]) * _cap_basis(*nodes[:2])
    return enclosure.as_matrix(changed.transpose().entries())


@lru_cache(_CACHED)
def _cap_basis(theta: int, phi: int) -> acb_mat:
    """Columns: the centre of a cap around the cell, and its orthogonal state times the radius.

    The cell lies in one hemisphere. Angles here are multiples of pi.
    """
    (low, high), (west, east) = _interval(theta), _interval(phi)
    spread = east - west  # half of the cell's width, since phi runs to 2 pi
    centre = _cap_centre(low, high, spread)
    sine, cosine = arb(centre / 2).sin_cos_pi()
    radius = arb(0)
    # The points farthest from the centre are corners: the spread is at most 1/4, or the
    # centre is a pole.
    for edge in (low, high):
        one, zero = arb(edge / 2).sin_cos_pi()
        turned = one * acb(spread).exp_pi_i()
        radius = radius.max(abs(cosine * turned - sine * zero) / abs(cosine * zero + sine * turned))
    phase, radius = acb(west + east).exp_pi_i(), radius.upper()
    return acb_mat([[cosine, -sine * radius], [sine * phase, cosine * phase * radius]])


def _cap_centre(low: float, high: float, spread: float) -> float:
    """Any theta in the cell's hemisphere would be valid; this one gives the smallest cap."""
    if low >= 0.5:
        return 1 - _cap_centre(1 - high, 1 - low, spread)
    if spread >= 0.5:
        return 0.0
    middle, edge, shrink = math.pi * (low + high) / 2, math.pi * high, math.cos(math.pi * spread)
    equidistant = math.atan2(math.sin(middle), math.cos(middle) * shrink)
    return min(equidistant, math.atan2(math.sin(edge) * shrink, math.cos(edge))) / math.pi


@lru_cache(_CACHED)
def _amplitude_sectors(theta: int, phi: int) -> list[tuple[arb, arb, float, float]]:
    """Inner radius, outer radius, middle angle and half-width, for |0> and for |1>."""
    (low, high), (west, east) = _interval(theta), _interval(phi)
    (sin_low, cos_low), (sin_high, cos_high) = arb(low / 2).sin_cos_pi(), arb(high / 2).sin_cos_pi()
    return [(cos_high, cos_low, 0.0, 0.0), (sin_low, sin_high, west + east, east - west)]


def _interval(node: int) -> tuple[float, float]:
    """The part of [0, 1] that a node stands for. These floats, and their sums, are exact."""
    first = 1 << node.bit_length() - 1
    return (node - first) / first, (node - first + 1) / first
