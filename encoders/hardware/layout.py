"""Placing gates on a chip and routing their chains, by negotiated congestion.

After a global placement, gates and chains take turns to move to where they cost least. A
qubit's price rises with the rivals that it has now and with those it has had, until none is
shared. Negotiation then goes on for a while, to shorten the chains.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from encoders.arrays import Floats, Ints, offsets
from encoders.hardware.constraints import MAX_WIDTH
from encoders.hardware.gate_moves import move_gate
from encoders.hardware.model import DoesNotFitError, Gate, Layout, PlacedGate
from encoders.hardware.placement import place
from encoders.hardware.routing import Design, Fabric, State, reroute
from encoders.hardware.sites import poses, working_parts
from encoders.hardware.topology import CELL_SIZE, Chip

_FILLS = (0.7, 0.5, 0.35, 0.25)  # how densely each attempt packs the chip's middle
_HOPELESS_FILL = 1.3
_TARGET_PULL = 20.0  # more than a gate's chains could save by straying from the floor plan
_FIRST_PRESSURE, _PRESSURE_GROWTH, _MAX_PRESSURE = 0.5, 1.05, 20.0
_HISTORY_STEP = 0.2
_HISTORY_DECAY = 0.98
_NOISE = 1.0
_GRAVITY = 0.05  # keeps gates that no chain holds from scattering over the chip
_REACH = 18.0  # in qubits, times the degree: on a dense chip, a short search sees enough
_PATIENCE = 60  # rounds without progress
_POLISHING_ROUNDS = 100


def lay_out(gates: Sequence[Gate], chip: Chip, seed: int) -> Layout:
    """Raises DoesNotFitError, with the sizes, if no attempt leaves every qubit unshared."""
    if not gates:
        return Layout([], {})
    chip, rng = _largest_component(chip), np.random.default_rng(seed)
    supply, gate_qubits = int(chip.working.sum()), sum(gate.penalty.size for gate in gates)
    needs = f"{len(gates):,} gates need {gate_qubits:,} qubits"
    if gate_qubits > supply:
        raise DoesNotFitError.on(chip, f"{needs} before any chain is routed")
    board, shared = _Board(gates, chip, rng), []
    for fill in _FILLS:
        targets, demand = board.floor_plan(fill)
        if demand > _HOPELESS_FILL * supply:
            raise DoesNotFitError.on(chip, f"{needs}, or about {demand:,.0f} with their chains")
        if not board.start(targets):
            raise DoesNotFitError.on(chip, f"{needs}, and one of them finds no working cell")
        if layout := board.negotiate():
            return layout
        shared.append(board.least_shared)
        if board.least_shared > supply / 50:
            break
    outcome = f"about {board.state.loads.sum():,} with their chains"
    raise DoesNotFitError.on(chip, f"{needs}, or {outcome}, and {min(shared):,} stayed contested")


class _Board:
    def __init__(self, gates: Sequence[Gate], chip: Chip, rng: np.random.Generator) -> None:
        self._gates, self._chip, self._rng = gates, chip, rng
        self._variables = sorted({abs(literal) for gate in gates for literal in gate.literals})
        self._fabric = _fabric(chip)
        self._design = _design(gates, self._variables, chip.topology.cell)
        self._cell_centres = chip.centres[chip.cells].mean(axis=1)
        off_centre = np.abs(self._cell_centres - self._cell_centres.mean(axis=0)).sum(axis=1)
        self._gravity = _GRAVITY * off_centre
        self.state = _empty_state(len(gates), len(self._variables), len(chip.working))
        self.least_shared = 0

    def floor_plan(self, fill: float) -> tuple[Floats, float]:
        """Where each gate should go, and an estimate of the qubits that it will all take."""
        low, high = self._cell_centres.min(axis=0), self._cell_centres.max(axis=0)
        extent = high - low + 1
        spots, wire = place(self._design, extent[0] / extent[1], self._rng)
        gate_qubits = int(self._design.sizes.sum())
        # At pitch p, the qubits under the gates' grid should hold gate_qubits + p * wire.
        supply = fill * len(spots) * self._chip.working.sum() / extent.prod()
        pitch = (wire + math.sqrt(wire**2 + 4 * supply * gate_qubits)) / (2 * supply)
        pitches = np.minimum(pitch, extent / (np.ptp(spots, axis=0) + 1))
        return (low + high) / 2 + spots * pitches, gate_qubits + wire * float(pitches.mean())

    def start(self, targets: Floats) -> bool:
        """Put each gate near its target. False if one has nowhere to go."""
        self.state = _empty_state(len(self._gates), len(self._variables), len(self._chip.working))
        for gate in self._rng.permutation(len(targets)).tolist():
            pull = _TARGET_PULL * np.abs(self._cell_centres - targets[gate]).sum(axis=1)
            if not move_gate(self._fabric, self._design, self.state, gate, pull):
                return False
        return True

    def negotiate(self) -> Layout | None:
        """The smallest layout seen in which no qubit is shared."""
        state, best, best_size = self.state, None, math.inf
        self.least_shared, rounds_left = len(state.loads) * len(self._gates), _PATIENCE
        while rounds_left:
            rounds_left -= 1
            self._round()
            excess = np.maximum(state.loads - 1, 0)
            shared = int(excess.sum())
            if shared < self.least_shared:
                self.least_shared = shared
                rounds_left = _PATIENCE if shared else _POLISHING_ROUNDS
            if not shared and state.loads.sum() < best_size:
                best, best_size = self._layout(), state.loads.sum()
            growth = _PRESSURE_GROWTH if shared else 0.5
            state.pressure[0] = np.clip(state.pressure[0] * growth, _FIRST_PRESSURE, _MAX_PRESSURE)
            history = (state.base_prices - 1) * _HISTORY_DECAY + _HISTORY_STEP * excess
            state.base_prices[:] = 1 + history
            state.prices[:] = state.base_prices * (1 + state.pressure[0] * state.loads)
        return best

    def _round(self) -> None:
        rng, nets = self._rng, len(self._variables)
        reroute(self._fabric, self._design, self.state, rng.permutation(nets), rng.random(nets))
        for gate in rng.permutation(len(self._gates)).tolist():
            # A little noise breaks ties, and lets gates drift across plateaus.
            pull = _NOISE * rng.random(len(self._gravity)) + self._gravity
            move_gate(self._fabric, self._design, self.state, gate, pull)

    def _layout(self) -> Layout:
        state, placed, chains = self.state, [], {}
        for index, gate in enumerate(self._gates):
            options = poses(gate.penalty, self._chip.topology.cell)
            form = options.forms[state.poses[index] - self._design.pose_ranges[index, 0]]
            qubits = tuple(state.qubits[index, : gate.penalty.size].tolist())
            placed.append(
                PlacedGate(Gate(options.penalties[form], gate.literals, gate.weight), qubits)
            )
        for net, variable in enumerate(self._variables):
            size = state.tree_sizes[net]
            tree, parents = state.trees[net, :size].tolist(), state.parents[net, :size].tolist()
            chains[variable] = dict(zip(tree, [None, *parents[1:]], strict=True))
        return Layout(placed, chains)


def _largest_component(chip: Chip) -> Chip:
    """No chain can reach the qubits that dead ones have cut off."""
    size = len(chip.working)
    graph = coo_array((np.ones(len(chip.couplers)), chip.couplers.T), shape=(size, size))
    labels = connected_components(graph, directed=False)[1]
    return chip.without(
        np.flatnonzero(labels != np.bincount(labels, chip.working).argmax()).tolist()
    )


def _grouped(keys: Ints, values: Ints, count: int) -> tuple[Ints, Ints]:
    return offsets(np.bincount(keys, minlength=count)), values[np.argsort(keys, kind="stable")]


def _stacked(tables: list[Ints]) -> Ints:
    padded = [np.pad(table, ((0, 0), (0, CELL_SIZE - table.shape[1]))) for table in tables]
    return np.ascontiguousarray(np.concatenate(padded))


def _fabric(chip: Chip) -> Fabric:
    ends = chip.couplers.astype(np.int64)
    starts, neighbours = _grouped(ends.ravel(), ends[:, ::-1].ravel(), len(chip.working))
    reach = _REACH / max(1.0, float(np.diff(starts).max()))
    graph = starts.astype(np.uint32), neighbours.astype(np.uint32)
    return Fabric(*graph, chip.cells, working_parts(chip), reach)


def _design(gates: Sequence[Gate], variables: list[int], cell: str) -> Design:
    kinds = {gate.penalty: poses(gate.penalty, cell) for gate in gates}
    starts = offsets(np.array([len(kind.needs) for kind in kinds.values()]))
    ranges = {penalty: starts[i : i + 2] for i, penalty in enumerate(kinds)}
    nets = np.full((len(gates), MAX_WIDTH), -1)
    for row, gate in zip(nets, gates, strict=True):
        row[: len(gate.literals)] = np.searchsorted(variables, np.abs(gate.literals))
    pin_starts, pins = _grouped(nets[nets >= 0], np.argwhere(nets >= 0), len(variables))
    return Design(
        nets=nets,
        widths=(nets >= 0).sum(axis=1),
        sizes=np.array([gate.penalty.size for gate in gates]),
        pose_ranges=np.array([ranges[gate.penalty] for gate in gates]),
        positions=_stacked([kind.positions for kind in kinds.values()]).astype(np.uint8),
        skips=_stacked([kind.skips for kind in kinds.values()]),
        needs=np.concatenate([kind.needs for kind in kinds.values()]),
        pin_starts=pin_starts,
        pins=np.ascontiguousarray(pins),
    )


def _empty_state(gates: int, nets: int, qubits: int) -> State:
    return State(
        poses=np.zeros(gates, np.int64),
        qubits=np.full((gates, CELL_SIZE), -1),
        trees=np.zeros((nets, qubits), np.int32),
        parents=np.zeros((nets, qubits), np.int32),
        tree_sizes=np.zeros(nets, np.int64),
        loads=np.zeros(qubits, np.int64),
        base_prices=np.ones(qubits),
        pressure=np.array([_FIRST_PRESSURE]),
        prices=np.ones(qubits),
        distances=np.zeros((MAX_WIDTH, qubits)),
        steps=np.zeros((MAX_WIDTH, qubits), np.int64),
        wanted=np.zeros(qubits, bool),
        counts=np.zeros(qubits, np.int64),
    )
