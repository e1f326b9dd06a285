"""Choosing the qubits of a penalty: placements up to symmetry (section 4.3), each solved by OMT."""

from __future__ import annotations

import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import networkx as nx

from encoders.errors import UsageError
from encoders.hardware.omt import GapProblem
from encoders.hardware.penalty import CHAIN_GAP, Penalty
from encoders.hardware.tables import Table, arity, swappable
from encoders.hardware.topology import CELL_EDGES, CELL_SIZE, Chip

_MAX_SHAPES = 16  # more than any one cell has
_FIRST_EFFORT = 500_000


@dataclass(frozen=True)
class Synthesis:
    """The best penalty found, its qubits, and whether no placement on the piece has a better."""

    penalty: Penalty | None
    qubits: tuple[int, ...]
    optimal: bool


def _piece(chip: Chip, cells: int) -> nx.Graph:
    """The chip's first cell, grown by the cells that are most tightly coupled to it."""
    graph, candidates = chip.graph(), [set(cell) for cell in chip.cells.tolist()]
    piece = candidates[0]
    for _ in range(cells - 1):
        ties = Counter(other for qubit in piece for other in graph[qubit])
        apart = (cell for cell in candidates if not cell & piece)
        piece = piece | max(apart, key=lambda cell: sum(ties[q] for q in cell), default=set())
    return nx.Graph(graph.subgraph(piece))


def maximum_gap(table: Table, exact: bool, chip: Chip, size: int, seconds: float) -> Synthesis:
    """Search every placement on at most `size` qubits of the fewest cells that have as many.

    Small placements are quick and give a gap to beat. Those of the full size include them, so
    only these are revisited, with more effort each time, until all are decided.
    """
    cell, piece = _piece(chip, 1), _piece(chip, math.ceil(size / CELL_SIZE))
    if len(piece) < size:
        raise UsageError(f"the cells of {chip.topology} hold {len(piece)} qubits, not {size}")
    smaller = [
        s for k in range(arity(table), min(size, CELL_SIZE + 1)) for s in _shapes(cell, k)[0]
    ]
    shapes, every_shape = _shapes(piece, size)
    undecided: Iterable[tuple[int, ...]] = _placements(table, smaller + shapes)
    best, place, effort = None, tuple[int, ...](), _FIRST_EFFORT
    deadline = time.monotonic() + seconds
    while undecided:
        waiting, undecided = undecided, []
        for qubits in waiting:
            if (left := deadline - time.monotonic()) <= 0:
                return Synthesis(best, place, optimal=False)
            floor = best.gap if best else Fraction(0)
            attempt = _problem(table, exact, piece, qubits).maximise(floor, effort, seconds=left)
            if attempt.penalty:
                best, place = attempt.penalty, qubits
            if not attempt.finished and len(qubits) == size:
                undecided.append(qubits)
        effort = min(4 * effort, 1 << 31)
    return Synthesis(best, place, every_shape)


def best_gate(
    table: Table, exact: bool, cell: str, size: int, floor: Fraction, effort: int
) -> Penalty | None:
    """The largest gap of `floor` or more that `effort` finds on `size` qubits of one cell."""
    piece, best = nx.Graph(CELL_EDGES[cell]), None
    for qubits in _placements(table, _shapes(piece, size)[0]):
        problem = _problem(table, exact, piece, qubits)
        attempt = problem.maximise(best.gap if best else floor, effort, reach=best is None)
        best = attempt.penalty or best
        if best and best.gap >= CHAIN_GAP:  # No model with chains can use more.
            break
    return best


def _problem(table: Table, exact: bool, piece: nx.Graph, qubits: tuple[int, ...]) -> GapProblem:
    pairs = combinations(range(len(qubits)), 2)
    edges = [(i, j) for i, j in pairs if piece.has_edge(qubits[i], qubits[j])]
    return GapProblem(table, exact, len(qubits), edges)


def _shapes(piece: nx.Graph, size: int) -> tuple[list[nx.Graph], bool]:
    """Induced subgraphs up to isomorphism, densest first, and whether these are all of them."""
    shapes, complete = [piece], True
    for _ in range(len(piece) - size):
        seen = _Classes()
        smaller = (nx.Graph(s.subgraph(set(s) - {q})) for s in shapes for q in sorted(s)[::-1])
        shapes = sorted((s for s in smaller if seen.add(s, {})), key=lambda s: -s.size())
        complete &= len(shapes) <= _MAX_SHAPES
        del shapes[_MAX_SHAPES:]
    return shapes, complete


def _placements(table: Table, shapes: list[nx.Graph]) -> Iterator[tuple[int, ...]]:
    """Qubits for the variables, then for the ancillas.

    Two placements are the same if a symmetry of the graph, and swaps of variables that the
    function cannot tell apart, turn one into the other.
    """
    width = arity(table)
    roles = [
        next(j for j in range(i + 1) if j == i or swappable(table, i, j)) for i in range(width)
    ]

    def extend(
        shape: nx.Graph, chosen: tuple[int, ...], seen: _Classes
    ) -> Iterator[tuple[int, ...]]:
        free = sorted(set(shape) - set(chosen))
        if len(chosen) == width:
            yield (*chosen, *free)
            return
        for qubit in free:
            if seen.add(shape, dict(zip((*chosen, qubit), roles, strict=False))):
                yield from extend(shape, (*chosen, qubit), seen)

    for shape in shapes:
        yield from extend(shape, (), _Classes())


class _Classes:
    """A set of partly coloured graphs, up to isomorphism."""

    def __init__(self) -> None:
        self._by_invariant: dict[object, list[nx.Graph]] = defaultdict(list)

    def add(self, shape: nx.Graph, colours: dict[int, int]) -> bool:
        """Whether the graph is new."""
        own = {qubit: (colours.get(qubit, -1), degree) for qubit, degree in shape.degree}
        labels = {qubit: (own[qubit], *sorted(own[n] for n in shape[qubit])) for qubit in shape}
        graph = nx.Graph(shape)
        nx.set_node_attributes(graph, labels, "label")
        alike = self._by_invariant[tuple(sorted(labels.values()))]
        if any(nx.vf2pp_is_isomorphic(graph, other, node_label="label") for other in alike):
            return False
        alike.append(graph)
        return True
