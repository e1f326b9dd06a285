"""The ways in which a gate can sit in a cell."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations_with_replacement

import numpy as np

from encoders.arrays import Bools, Ints
from encoders.hardware.penalty import Penalty
from encoders.hardware.tables import symmetries
from encoders.hardware.topology import CELL_EDGES, CELL_SIZE, Chip

# A cell's parts: (i, i) is its qubit i, and (i, j) the coupler between two.
_PARTS = np.array(list(combinations_with_replacement(range(CELL_SIZE), 2)))
_PART_BITS = np.zeros((CELL_SIZE, CELL_SIZE), np.int64)
_PART_BITS[*_PARTS.T] = _PART_BITS[*_PARTS.T[::-1]] = 1 << np.arange(len(_PARTS))


@dataclass(frozen=True, eq=False)
class Poses:
    """Pose i puts the spins of `penalties[forms[i]]` at `positions[i]` of a cell."""

    penalties: list[Penalty]
    forms: Ints
    positions: Ints  # in lexicographic order
    skips: Ints  # per pose and spin, how far it is to a pose that differs at or before that spin
    needs: Ints  # the parts that must work, as bits


def positions_in_cell(penalty: Penalty, cell: str) -> Ints:
    """Every way to give each spin a qubit of the cell so that all its couplers exist."""
    coupled = _adjacency(cell)
    rows = np.zeros((1, 0), np.int64)
    for spin in range(penalty.size):
        allowed = np.ones((len(rows), CELL_SIZE), bool)
        np.put_along_axis(allowed, rows, False, axis=1)
        for edge in penalty.couplings:
            if max(edge) == spin:
                allowed &= coupled[rows[:, min(edge)]]
        kept, position = np.nonzero(allowed)
        rows = np.column_stack([rows[kept], position])
    return rows


@lru_cache(maxsize=1024)
def poses(penalty: Penalty, cell: str) -> Poses:
    """Positions under every symmetry of the function, less those that routing cannot tell apart."""
    base, width = positions_in_cell(penalty, cell), penalty.num_variables
    needs = _PART_BITS[base, base].sum(axis=1)
    for a, b in penalty.couplings:
        needs |= _PART_BITS[base[:, a], base[:, b]]
    turns = symmetries(penalty.table)
    orders = ([*np.argsort(turn.order).tolist(), *range(width, penalty.size)] for turn in turns)
    positions = np.concatenate([base[:, order] for order in orders])
    pins = positions[:, :width] @ CELL_SIZE ** np.arange(width)
    _, kept = np.unique(pins << CELL_SIZE | (1 << positions).sum(axis=1), return_index=True)
    kept = kept[np.lexsort(positions[kept].T[::-1])]
    (forms, rows), positions = np.divmod(kept, len(base)), positions[kept]
    prefixes = np.cumsum(positions * CELL_SIZE ** np.arange(penalty.size)[::-1], axis=1)
    ends = np.column_stack([column.searchsorted(column, "right") for column in prefixes.T])
    skips = ends - np.arange(len(kept))[:, None]
    return Poses([penalty.under(turn) for turn in turns], forms, positions, skips, needs[rows])


def working_parts(chip: Chip) -> Ints:
    """Per cell, its working qubits and couplers as bits."""
    size = len(chip.working)
    ends = np.sort(chip.cells[:, _PARTS], axis=2)
    qubits = np.flatnonzero(chip.working)
    present = np.concatenate([chip.couplers @ [size, 1], qubits * (size + 1)])
    return np.asarray(np.isin(ends @ [size, 1], present) @ _PART_BITS[*_PARTS.T])


@cache
def _adjacency(cell: str) -> Bools:
    coupled = np.zeros((CELL_SIZE, CELL_SIZE), bool)
    coupled[*np.array(CELL_EDGES[cell]).T] = True
    return np.asarray(coupled | coupled.T)
