"""The polygon theory: a Minkowski sum of convex polygons, one around each term's sector.

The sum only suggests a direction that separates it from 0. The refutation rests on how far the
sectors themselves reach that way, so rounding in the polygons cannot make it unsound.
"""

import math
from typing import Any

import numpy as np

from actors.theory.sweep import NOT_REFUTED, Table, branch_and_prune, interval, urgency
from encoders.arrays import Floats, Ints
from encoders.compiled import cached_njit
from encoders.problems.qsat import Complexes
from encoders.qsat_proofs.certificates import DIRECTIONS

# A frame has the radii of |0> and then of |1>, and the angle and half-width of |1>.
_RADII, _MIDDLE, _SPREAD = 2, 6, 7
_TURN = 2 * math.pi
_PIECES_PER_TURN = 8
_MAX_EDGES = _PIECES_PER_TURN + 4


@cached_njit()
def describe(theta_node: int, phi_node: int, frames: Floats, qubit: int) -> None:
    (start, height), (west, width) = interval(theta_node), interval(phi_node)
    low, high = math.pi * start / 2, math.pi * (start + height) / 2
    frames[qubit, 0], frames[qubit, 1] = high - low, _TURN * width * math.sin(high)
    frames[qubit, _RADII], frames[qubit, _RADII + 1] = math.cos(high), math.cos(low)
    frames[qubit, _RADII + 2], frames[qubit, _RADII + 3] = math.sin(low), math.sin(high)
    frames[qubit, _MIDDLE], frames[qubit, _SPREAD] = _TURN * (west + width / 2), math.pi * width


@cached_njit()
def _sectors(table: Table, constraint: int, frames: Floats) -> Floats:
    """For each term: inner radius, outer radius, middle angle and half-width (Lemma 1)."""
    first, end = table.support_starts[constraint], table.support_starts[constraint + 1]
    sectors = np.empty((1 << (end - first), 4))
    for term in range(len(sectors)):
        coefficient = table.forms[table.form_starts[constraint] + term]
        inner = outer = abs(coefficient)
        middle, spread = math.atan2(coefficient.imag, coefficient.real), 0.0
        for slot in range(first, end):
            qubit, bit = table.supports[slot], term >> (end - 1 - slot) & 1
            inner *= frames[qubit, _RADII + 2 * bit]
            outer *= frames[qubit, _RADII + 2 * bit + 1]
            middle += bit * frames[qubit, _MIDDLE]
            spread += bit * frames[qubit, _SPREAD]
        sectors[term, 0], sectors[term, 1] = inner, outer
        sectors[term, 2], sectors[term, 3] = middle, spread
    return sectors


@cached_njit()
def _add_hull(sector: Floats, lengths: Floats, headings: Floats, count: int) -> tuple[int, complex]:
    """Append the edges of the convex hull of a sector's pieces (Definition 2), anticlockwise.

    Returns the new count, and the vertex at which the edge with the least heading starts.
    """
    inner, outer, middle, spread = sector[0], sector[1], sector[2], min(sector[3], math.pi)
    pieces = max(1, math.ceil(spread / math.pi * _PIECES_PER_TURN))
    step, first = 2 * spread / pieces, count
    for corner in range(pieces + 1):  # the outer tangents
        lengths[count] = outer * math.tan(step / 2) * (2 if 0 < corner < pieces else 1)
        headings[count] = middle - spread + corner * step + math.pi / 2
        count += 1
    if spread < math.pi / 2:  # in, along the inner chord, and out again
        lengths[count], headings[count] = outer - inner, middle + spread + math.pi
        lengths[count + 1], headings[count + 1] = (
            2 * inner * math.sin(spread),
            middle + 0.75 * _TURN,
        )
        lengths[count + 2], headings[count + 2] = outer - inner, middle - spread + _TURN
        count += 3
    else:  # The inner corners are inside the hull.
        lengths[count], headings[count] = 2 * outer * math.sin(spread), middle + 0.75 * _TURN
        count += 1
    vertex = lowest = _polar(outer, middle - spread)
    least = math.inf
    for edge in range(first, count):
        headings[edge] %= _TURN
        if headings[edge] < least:
            least, lowest = headings[edge], vertex
        vertex += _polar(lengths[edge], headings[edge])
    return count, lowest


@cached_njit()
def minkowski_sum(sectors: Floats) -> tuple[Complexes, Floats]:
    """The vertices of the sum of the sectors' hulls, and the heading of the edge from each."""
    lengths, headings = np.empty(_MAX_EDGES * len(sectors)), np.empty(_MAX_EDGES * len(sectors))
    count, vertex = 0, 0j
    for term in range(len(sectors)):
        count, lowest = _add_hull(sectors[term], lengths, headings, count)
        vertex += lowest
    vertices, ordered = np.empty(count, np.complex128), np.empty(count)
    for rank, edge in enumerate(np.argsort(headings[:count])):
        vertices[rank], ordered[rank] = vertex, headings[edge]
        vertex += _polar(lengths[edge], headings[edge])
    return vertices, ordered


@cached_njit()
def _least_reach(sectors: Floats, direction: float) -> float:
    total = 0.0
    for term in range(len(sectors)):
        away = abs((sectors[term, 2] - direction + math.pi) % _TURN - math.pi)
        cosine = math.cos(min(away + sectors[term, 3], math.pi))
        total += min(sectors[term, 0] * cosine, sectors[term, 1] * cosine)
    return total


@cached_njit()
def examine(table: Table, constraint: int, frames: Floats, blame: Floats, _: Complexes) -> int:
    """Algorithm 1. By Lemma 3, 0 is outside the sum when it is outside one of its edges."""
    sectors = _sectors(table, constraint, frames)
    vertices, headings = minkowski_sum(sectors)
    clearance, inward = -math.inf, 0.0
    for edge in range(len(vertices)):
        normal = headings[edge] + math.pi / 2
        distance = vertices[edge].real * math.cos(normal) + vertices[edge].imag * math.sin(normal)
        if distance > clearance:
            clearance, inward = distance, normal
    if clearance > 0:
        direction = round(inward / _TURN * DIRECTIONS) % DIRECTIONS
        if _least_reach(sectors, _TURN * direction / DIRECTIONS) > table.margins[constraint]:
            return 1 + direction
    centre = 0j
    for term in range(len(sectors)):
        centre += _polar((sectors[term, 0] + sectors[term, 1]) / 2, sectors[term, 2])
    weight = urgency(abs(centre), abs(centre) + abs(clearance))
    for slot in range(table.support_starts[constraint], table.support_starts[constraint + 1]):
        qubit = table.supports[slot]
        blame[slot] = weight * (frames[qubit, 0] + frames[qubit, 1])
    return NOT_REFUTED


@cached_njit()
def sweep(
    table: Table, cell: Ints, depth: int, tree: Ints, path: Ints, work: Any
) -> tuple[int, int, int]:
    return branch_and_prune(describe, examine, table, cell, depth, tree, path, work)


def outline(table: Table, constraint: int, frames: Floats) -> Complexes:
    """The vertices of the polygon that holds the amplitude, anticlockwise."""
    vertices: Complexes = minkowski_sum(_sectors(table, constraint, frames))[0]
    return vertices


def extent(table: Table, constraint: int, frames: Floats, _: Complexes) -> tuple[float, float]:
    """The polygon's area and its largest squared modulus."""
    vertices = outline(table, constraint, frames)
    spokes = vertices - vertices[0]
    area = abs((spokes.conj() * np.roll(spokes, -1)).imag.sum()) / 2
    return float(area), float(np.abs(vertices).max() ** 2)


@cached_njit()
def _polar(length: float, angle: float) -> complex:
    return complex(length * math.cos(angle), length * math.sin(angle))
