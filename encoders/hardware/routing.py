"""Chains as Steiner trees (section 5.4.2), in compiled steps that `layout` drives.

A *net* is a variable, a *pin* is a gate's qubit for one of its variables, and a net's chain is
a tree that holds all its pins. While they negotiate, gates and chains may overlap, at a price.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from encoders.arrays import Bools, Floats, Ints
from encoders.compiled import cached_njit

Indices = NDArray[np.uint32]  # Unsigned, which spares the inner loop a check for wrap-around.
_QUBIT_BITS = 20


class Fabric(NamedTuple):
    starts: Indices  # the neighbours of q are neighbours[starts[q]:starts[q + 1]]
    neighbours: Indices
    cells: Ints
    working_parts: Ints
    reach: float  # how much dearer than now a gate's move may make one of its chains


class Design(NamedTuple):
    nets: Ints  # per gate and pin
    widths: Ints
    sizes: Ints
    pose_ranges: Ints  # per gate, its rows of the next three, which are as in `Poses`
    positions: Ints
    skips: Ints
    needs: Ints
    pin_starts: Ints  # the pins of net n are pins[pin_starts[n]:pin_starts[n + 1]]
    pins: Ints  # rows of gate, spin


class State(NamedTuple):
    poses: Ints  # per gate
    qubits: Ints  # per gate and spin, -1 while the gate is off the chip
    trees: Ints  # per net, its qubits, each after its parent
    parents: Ints
    tree_sizes: Ints
    loads: Ints  # per qubit, how many chains and ancillas want it
    base_prices: Floats
    pressure: Floats  # one entry: what each rival adds to a price
    prices: Floats
    # Scratch space.
    distances: Floats  # per pin of the gate being moved, and qubit
    steps: Ints
    wanted: Bools
    counts: Ints


@cached_njit()
def occupy(state: State, qubit: int, change: int) -> None:
    state.loads[qubit] += change
    state.prices[qubit] = state.base_prices[qubit] * (1 + state.pressure[0] * state.loads[qubit])


@cached_njit()
def attach(state: State, net: int, qubit: int, parent: int) -> None:
    size = state.tree_sizes[net]
    state.trees[net, size], state.parents[net, size] = qubit, parent
    state.tree_sizes[net] += 1
    occupy(state, qubit, 1)


@cached_njit()
def search(fabric: Fabric, state: State, net: int, row: int, slack: float) -> int:
    """Dijkstra from a net's tree, until `slack` past the nearest wanted qubit, which it returns.

    Prices are on qubits and not on couplers, so the first path to reach a qubit is the best.
    """
    distances, steps = state.distances[row], state.steps[row]
    starts, neighbours, prices, wanted = (
        fabric.starts,
        fabric.neighbours,
        state.prices,
        state.wanted,
    )
    distances[:] = np.inf
    heap = [np.int64(qubit) for qubit in state.trees[net, : state.tree_sizes[net]]]
    heapq.heapify(heap)
    nearest, limit = np.int64(-1), np.inf
    for source in heap:
        distances[source], steps[source] = 0.0, -1
        if wanted[source]:
            nearest, limit = source, slack
    while heap:
        qubit = heapq.heappop(heap) & ((1 << _QUBIT_BITS) - 1)
        if distances[qubit] > limit:
            break
        for link in range(starts[qubit], starts[qubit + 1]):
            other = neighbours[link]
            if distances[other] == np.inf:
                distances[other], steps[other] = distances[qubit] + prices[other], qubit
                heapq.heappush(heap, np.int64(64 * distances[other]) << _QUBIT_BITS | other)
                if wanted[other] and nearest < 0:
                    nearest, limit = np.int64(other), distances[other] + slack
                    if slack == 0:
                        return int(nearest)
    return int(nearest)


@cached_njit()
def _want_pins(design: Design, state: State, net: int, wanted: bool) -> int:
    """Mark or unmark the net's pins that are on the chip, and count them."""
    count = 0
    for pin in range(design.pin_starts[net], design.pin_starts[net + 1]):
        qubit = state.qubits[design.pins[pin, 0], design.pins[pin, 1]]
        if qubit >= 0:
            state.wanted[qubit] = wanted
            count += 1
    return count


@cached_njit()
def connect(fabric: Fabric, state: State, net: int, missing: int) -> None:
    """Grow a net's tree to `missing` wanted qubits, the nearest first, and unmark them."""
    for qubit in state.trees[net, : state.tree_sizes[net]]:
        missing -= state.wanted[qubit]
        state.wanted[qubit] = False
    steps = state.steps[0]
    for _ in range(missing):
        qubit = search(fabric, state, net, np.int64(0), np.float64(0))
        state.wanted[qubit] = False
        path = [qubit]
        while steps[path[-1]] >= 0:
            path.append(steps[path[-1]])
        for i in range(len(path) - 2, -1, -1):
            attach(state, net, path[i], path[i + 1])


@cached_njit()
def prune(design: Design, state: State, net: int) -> None:
    """Release the parts of a net's tree that lead to no pin."""
    tree, parents, size = state.trees[net], state.parents[net], state.tree_sizes[net]
    below, root = state.counts, -1
    total = _want_pins(design, state, net, np.bool_(True))
    for i in range(size):
        below[tree[i]] = state.wanted[tree[i]]
        state.wanted[tree[i]] = False
    for i in range(size - 1, -1, -1):
        if root < 0 and below[tree[i]] == total:
            root = i
        if i:
            below[parents[i]] += below[tree[i]]
    state.tree_sizes[net] = 0
    for i in range(size):
        occupy(state, np.int64(tree[i]), np.int64(-1))
        if i >= root and below[tree[i]]:
            attach(state, net, np.int64(tree[i]), np.int64(parents[i]))


@cached_njit()
def _release(state: State, net: int) -> float:
    """Take a net's tree off the chip. Returns what it would cost to put back."""
    cost = 0.0
    for qubit in state.trees[net, : state.tree_sizes[net]]:
        occupy(state, np.int64(qubit), np.int64(-1))
        cost += state.prices[qubit]
    state.tree_sizes[net] = 0
    return cost


@cached_njit()
def reroute(fabric: Fabric, design: Design, state: State, nets: Ints, draws: Floats) -> None:
    """Give each net a new Steiner tree, grown from a random pin, unless its old one is cheaper."""
    for net in nets:
        size, first = state.tree_sizes[net], design.pin_starts[net]
        tree, parents = state.trees[net, :size].copy(), state.parents[net, :size].copy()
        old_cost = _release(state, net)
        count = _want_pins(design, state, net, np.bool_(True))
        root = design.pins[first + int(draws[net] * count)]
        attach(state, net, state.qubits[root[0], root[1]], np.int64(-1))
        connect(fabric, state, net, count)
        new_size = state.tree_sizes[net]
        if _release(state, net) <= old_cost:
            tree, parents = state.trees[net, :new_size], state.parents[net, :new_size]
        for i in range(len(tree)):
            attach(state, net, np.int64(tree[i]), np.int64(parents[i]))
