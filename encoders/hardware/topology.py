"""Chimera, Pegasus and Zephyr chips, on the linear qubit indices of dwave-graphs.

Gates sit in *cells*: four vertical qubits, each coupled to four horizontal ones. On Pegasus and
Zephyr, the qubits of each side are also coupled in pairs, so those two share a gate library.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from encoders.arrays import Bools, Floats, Ints
from encoders.errors import UsageError
from encoders.hardware.penalty import Edge, ordered
from encoders.limits import Limit

if TYPE_CHECKING:
    import networkx as nx

CELL_SIZE = 8
_CROSSINGS = tuple(product(range(4), range(4, 8)))
CELL_EDGES: dict[str, tuple[Edge, ...]] = {
    "chimera": _CROSSINGS,
    "pegasus": (*_CROSSINGS, (0, 1), (2, 3), (4, 5), (6, 7)),
}
DEFAULT_SIZES = {"chimera": 16, "pegasus": 16, "zephyr": 12}
DEFAULT_TOPOLOGY = "pegasus:16"
MAX_CHIP_SIZE = Limit("SPINSAT_MAX_CHIP_SIZE", 64)


@dataclass(frozen=True)
class Topology:
    family: str
    rows: int
    columns: int  # differs from rows only on Chimera

    @classmethod
    def parse(cls, text: str) -> Topology:
        """From `pegasus`, `pegasus:16` or `chimera:8x16`."""
        match = re.fullmatch(r"([a-z]+)(?::(\d{1,9})(?:x(\d{1,9}))?)?", text.strip().lower())
        if not match or match[1] not in DEFAULT_SIZES:
            raise UsageError(
                f"a topology is chimera, pegasus or zephyr, with a size as in chimera:16, "
                f"not {text!r}"
            )
        rows = int(match[2] or DEFAULT_SIZES[match[1]])
        return cls(match[1], rows, int(match[3] or rows))

    def __post_init__(self) -> None:
        least = 2 if self.family == "pegasus" else 1
        if min(self.rows, self.columns) < least:
            raise UsageError(f"the size of {self.family} must be {least} or more")
        if self.family != "chimera" and self.rows != self.columns:
            raise UsageError(f"{self.family} chips are square, so give one size")
        if max(self.rows, self.columns) > MAX_CHIP_SIZE.value:
            raise UsageError(MAX_CHIP_SIZE.refusal(f"the size of {self}"))

    def __str__(self) -> str:
        oblong = f"x{self.columns}" if self.columns != self.rows else ""
        return f"{self.family}:{self.rows}{oblong}"

    @property
    def cell(self) -> str:
        return "chimera" if self.family == "chimera" else "pegasus"


@dataclass(frozen=True, eq=False)
class Chip:
    """A working graph. Each qubit is a loop of length 1 in the plane, vertical or horizontal."""

    topology: Topology
    working: Bools  # per qubit index
    couplers: Ints  # pairs of working qubits, the lower first
    cells: Ints  # rows of CELL_SIZE qubits, working or not; cells may overlap
    centres: Floats  # x and y per qubit index, NaN where the design has no qubit
    vertical: Bools

    @cached_property
    def coupler_set(self) -> frozenset[Edge]:
        return frozenset((a, b) for a, b in self.couplers.tolist())

    def coupled(self, a: int, b: int) -> bool:
        return ordered(a, b) in self.coupler_set

    def without(self, qubits: Iterable[int] = (), couplers: Iterable[Edge] = ()) -> Chip:
        """The same chip with more qubits and couplers dead."""
        working = self.working.copy()
        for qubit in qubits:
            if not 0 <= qubit < len(working):
                raise UsageError(f"{self.topology} has no qubit {qubit}")
            working[qubit] = False
        dead = {ordered(*pair) for pair in couplers}
        kept = working[self.couplers[:, 0]] & working[self.couplers[:, 1]]
        if dead:
            kept &= [(a, b) not in dead for a, b in self.couplers.tolist()]
        return replace(self, working=working, couplers=self.couplers[kept])

    def restricted_to(self, qubits: Iterable[int], couplers: Iterable[Edge]) -> Chip:
        """The part of the chip that a solver lists as working."""
        alive = {ordered(*pair) for pair in couplers}
        return self.without(set(range(len(self.working))) - set(qubits), self.coupler_set - alive)

    def graph(self) -> nx.Graph:
        import networkx as nx

        graph = nx.Graph()
        graph.add_nodes_from(np.flatnonzero(self.working).tolist())
        graph.add_edges_from(self.couplers.tolist())
        return graph


_Geometry = tuple["nx.Graph", dict[int, tuple[int, float, float]], list[list[int]]]


@lru_cache(maxsize=8)
def perfect_chip(topology: Topology) -> Chip:
    build = {"chimera": _chimera, "pegasus": _pegasus, "zephyr": _zephyr}[topology.family]
    graph, loops, cells = build(topology)
    size = max(graph) + 1
    centres, vertical = np.full((size, 2), np.nan), np.zeros(size, bool)
    for qubit, (horizontal, across, along) in loops.items():
        centres[qubit] = (along, across) if horizontal else (across, along)
        vertical[qubit] = not horizontal
    couplers = np.unique(np.sort(np.array(graph.edges), axis=1), axis=0)
    return Chip(topology, ~np.isnan(centres[:, 0]), couplers, np.array(cells), centres, vertical)


def _chimera(topology: Topology) -> _Geometry:
    from dwave.graphs import chimera_graph

    graph, loops = chimera_graph(topology.rows, topology.columns), {}
    for qubit, (row, column, u, k) in graph.nodes(data="chimera_index"):
        across, along = (row, column) if u else (column, row)
        loops[qubit] = u, across + (k + 1) / 5, along + 0.5
    cells = np.arange(len(graph)).reshape(-1, CELL_SIZE).tolist()
    return graph, loops, cells


def _pegasus(topology: Topology) -> _Geometry:
    from dwave.graphs import pegasus_coordinates, pegasus_graph

    graph, loops = pegasus_graph(topology.rows), {}
    shifts = graph.graph["vertical_offsets"], graph.graph["horizontal_offsets"]
    for qubit, (u, w, k, z) in graph.nodes(data="pegasus_index"):
        loops[qubit] = u, w + (k + 0.5) / 12, z + shifts[u][k] / 12 + 0.5
    index, inner = pegasus_coordinates(topology.rows).nice_to_linear, range(topology.rows - 1)
    cells = [
        [index((layer, y, x, u, k)) for u in range(2) for k in range(4)]
        for y, x, layer in product(inner, inner, range(3))
    ]
    return graph, loops, cells


def _zephyr(topology: Topology) -> _Geometry:
    from dwave.graphs import zephyr_graph

    graph, loops, index = zephyr_graph(topology.rows), {}, {}
    for qubit, (u, w, k, j, z) in graph.nodes(data="zephyr_index"):
        loops[qubit] = u, (w + (2 * k + j + 0.5) / 8) / 2, z + j / 2 + 0.5
        index[u, w, k, j, z] = qubit

    def side(u: int, across: int, along: int, first: int) -> list[int]:
        return [
            index[u, across, k, j, (along - j) // 2] for k in (first, first + 1) for j in (0, 1)
        ]

    inner = range(1, 2 * topology.rows)
    cells = [side(0, x, y, k) + side(1, y, x, k) for y, x, k in product(inner, inner, (0, 2))]
    return graph, loops, cells
