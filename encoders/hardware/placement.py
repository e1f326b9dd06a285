"""Global placement: simulated annealing of the half-perimeter wire length (section 5.4.1)."""

import math

import numpy as np

from encoders.arrays import Floats, Ints
from encoders.compiled import cached_njit
from encoders.hardware.routing import Design

_TEMPERATURES = 60
_MOVES_PER_GATE = 300  # at each temperature
_MAX_MOVES = 100_000


def place(design: Design, aspect: float, rng: np.random.Generator) -> tuple[Floats, float]:
    """Gates on a grid of unit pitch about the origin, and the wire length that this needs."""
    count = len(design.sizes)
    columns = max(1, round(math.sqrt(count * aspect)))
    grid = np.full((columns, math.ceil(count / columns)), -1)
    slots = rng.permutation(grid.size)[:count]
    grid.flat[slots] = np.arange(count)
    spots = np.column_stack(np.unravel_index(slots, grid.shape))
    moves, reach = min(_MOVES_PER_GATE * count, _MAX_MOVES), float(max(grid.shape))
    length = 0.0
    for temperature in np.geomspace(reach, 0.1, _TEMPERATURES):
        shifts = rng.integers(-math.ceil(reach), math.ceil(reach) + 1, (moves, 2))
        thresholds = temperature * rng.standard_exponential(moves)
        accepted, length = _swap_gates(design, grid, spots, shifts, thresholds)
        # Shorter moves as it cools keep a useful share of them accepted.
        reach = min(max(1.0, reach * (0.7 + accepted / moves)), max(grid.shape))
    return spots - (np.array(grid.shape) - 1) / 2, length


@cached_njit()
def _swap_gates(
    design: Design, grid: Ints, spots: Ints, shifts: Ints, thresholds: Floats
) -> tuple[int, float]:
    nets, widths, starts, pins = design.nets, design.widths, design.pin_starts, design.pins

    def wire_length(net: int) -> float:
        left, right, top, bottom = grid.shape[0], 0, grid.shape[1], 0
        for pin in range(starts[net], starts[net + 1]):
            x, y = spots[pins[pin, 0], 0], spots[pins[pin, 0], 1]
            left, right, top, bottom = min(left, x), max(right, x), min(top, y), max(bottom, y)
        # A tree through many pins is longer than half of their bounding box.
        branching = math.sqrt(max(1.0, (starts[net + 1] - starts[net] + 2) / 5))
        return (right - left + bottom - top) * branching

    def put(gate: int, x: int, y: int) -> None:
        grid[x, y] = gate
        if gate >= 0:
            spots[gate, 0], spots[gate, 1] = x, y

    lengths = np.empty(len(starts) - 1)
    for net in range(len(lengths)):
        lengths[net] = wire_length(net)
    proposed, accepted = lengths.copy(), 0
    for move in range(len(shifts)):
        gate = move % len(spots)
        x, y = spots[gate, 0], spots[gate, 1]
        to_x, to_y = x + shifts[move, 0], y + shifts[move, 1]
        if not (0 <= to_x < grid.shape[0] and 0 <= to_y < grid.shape[1]):
            continue
        other, change = grid[to_x, to_y], 0.0
        put(gate, to_x, to_y)
        put(other, x, y)
        for moved in (gate, other):
            for spin in range(widths[moved] if moved >= 0 else 0):
                net = nets[moved, spin]
                length = wire_length(net)
                change += length - proposed[net]
                proposed[net] = length
        if change < thresholds[move]:
            source, target = proposed, lengths
            accepted += 1
        else:
            source, target = lengths, proposed
            put(gate, x, y)
            put(other, to_x, to_y)
        for moved in (gate, other):
            for spin in range(widths[moved] if moved >= 0 else 0):
                target[nets[moved, spin]] = source[nets[moved, spin]]
    return accepted, lengths.sum()
