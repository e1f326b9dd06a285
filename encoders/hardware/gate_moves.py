"""Moving one gate to where it and the ways to its chains cost least: placing while routing."""

import numpy as np

from encoders.arrays import Floats, Ints
from encoders.compiled import cached_njit
from encoders.hardware.routing import Design, Fabric, State, attach, connect, occupy, prune, search
from encoders.hardware.topology import CELL_SIZE

_DETOUR = 2.0  # for a chain whose way into a cell the gate itself blocks


@cached_njit()
def _lift(fabric: Fabric, design: Design, state: State, gate: int) -> None:
    """Take a gate off the chip, and price the qubits near its old place for each of its pins."""
    old = state.qubits[gate].copy()
    state.qubits[gate] = -1
    width = design.widths[gate]
    if old[0] >= 0:
        for qubit in old[width : design.sizes[gate]]:
            occupy(state, qubit, np.int64(-1))
        for net in design.nets[gate, :width]:
            prune(design, state, net)
    for spin in range(width):
        net = design.nets[gate, spin]
        if state.tree_sizes[net] == 0:
            for qubit, price in enumerate(state.prices):
                state.distances[spin, qubit] = price
            state.steps[spin] = -1
            continue
        state.wanted[old[spin]] = old[spin] >= 0
        search(fabric, state, net, spin, fabric.reach)
        state.wanted[old[spin]] = False
        for pin in design.pins[design.pin_starts[net] : design.pin_starts[net + 1]]:
            # Two gates on one qubit could add up to a bias that is out of range.
            if state.qubits[pin[0], pin[1]] >= 0:
                state.distances[spin, state.qubits[pin[0], pin[1]]] = np.inf


@cached_njit()
def _cell_bounds(cells: Ints, distances: Floats, charges: Floats) -> Floats:
    """Per cell, its charge plus what each pin would cost on its cheapest qubit."""
    bounds = charges.copy()
    for cell in range(len(cells)):
        for spin in range(len(distances)):
            least = np.inf
            for position in range(CELL_SIZE):
                least = min(least, distances[spin, cells[cell, position]])
            bounds[cell] += least
            if least == np.inf:
                break
    return bounds


@cached_njit()
def _best_site(
    fabric: Fabric, design: Design, state: State, gate: int, pull: Floats
) -> tuple[int, int]:
    """The cell and pose where a lifted gate, with the ways to its nets, costs least."""
    width, size = design.widths[gate], design.sizes[gate]
    first, end = design.pose_ranges[gate, 0], design.pose_ranges[gate, 1]
    distances, steps, prices = state.distances, state.steps, state.prices
    cells, positions, skips, needs = fabric.cells, design.positions, design.skips, design.needs
    bounds = _cell_bounds(cells, distances[:width], pull)
    extras = np.empty((size, CELL_SIZE))  # what each position adds to the cell's bound
    claims = np.empty((size, CELL_SIZE), np.int64)  # a position, and the one its chain enters by
    best_cost, best_cell, best_pose = np.inf, -1, -1
    for _ in range(len(cells)):
        cell = bounds.argmin()
        if bounds[cell] >= best_cost:
            break
        bound, bounds[cell], broken = bounds[cell], np.inf, ~fabric.working_parts[cell]
        for spin in range(size):
            for position in range(CELL_SIZE):
                qubit, claims[spin, position] = cells[cell, position], 1 << position
                extras[spin, position] = distances[spin, qubit] if spin < width else prices[qubit]
                for other in range(CELL_SIZE if spin < width else 0):
                    claims[spin, position] |= (steps[spin, qubit] == cells[cell, other]) << other
            least = extras[spin].min() if spin < width else 1.0
            for position in range(CELL_SIZE):
                extras[spin, position] -= least
        pose = first
        while pose < end:
            cost, claimed = bound, 0
            for spin in range(size):
                claim = claims[spin, positions[pose, spin]]
                cost += extras[spin, positions[pose, spin]] + _DETOUR * (claimed & claim != 0)
                claimed |= claim
                if cost >= best_cost:
                    pose += skips[pose, spin]
                    break
            else:
                if not needs[pose] & broken:
                    best_cost, best_cell, best_pose = cost, cell, pose
                pose += 1
    return best_cell, best_pose


@cached_njit()
def move_gate(fabric: Fabric, design: Design, state: State, gate: int, pull: Floats) -> bool:
    """Put a gate where it costs least, `pull` being a charge per cell. False if no cell will do."""
    _lift(fabric, design, state, gate)
    cell, pose = _best_site(fabric, design, state, gate, pull)
    if cell < 0:
        return False
    state.poses[gate] = pose
    width, qubits = design.widths[gate], state.qubits[gate]
    for spin in range(design.sizes[gate]):
        qubits[spin] = fabric.cells[cell, design.positions[pose, spin]]
        occupy(state, qubits[spin], np.int64(1))
    for spin in range(width):
        net = design.nets[gate, spin]
        occupy(state, qubits[spin], np.int64(-1))  # It was held only to keep other chains off.
        if state.tree_sizes[net] == 0:
            attach(state, net, qubits[spin], np.int64(-1))
        else:
            state.wanted[qubits[spin]] = True
            connect(fabric, state, net, np.int64(1))
    return True
