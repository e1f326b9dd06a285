"""Covering a circuit with library gates at least qubit cost (sections 5.2 and 5.3)."""

from __future__ import annotations

from collections import Counter
from itertools import product
from typing import NamedTuple

from encoders.hardware.constraints import MAX_WIDTH, Constraint
from encoders.hardware.library import GateLibrary
from encoders.hardware.recognition import qubit_cost
from encoders.hardware.tables import Table, widen
from encoders.problems.circuit import Circuit

_CUTS_PER_NODE = 16
_REWRITING_ROUNDS = 3
_RECOVERY_DEPTH = 8  # how far a change is costed; keeps long chains of gates linear


class _Cut(NamedTuple):
    """A node's value as a function of the nodes `leaves`."""

    leaves: tuple[int, ...]
    values: Table


class _Match(NamedTuple):
    leaves: tuple[int, ...]
    table: Table  # over the leaves, then the node
    cost: int


def simplify(circuit: Circuit) -> Circuit:
    """An equivalent circuit, usually with fewer AND gates."""
    from aigverse import algorithms, networks

    aig = networks.Aig()
    signals = [aig.get_constant(False), *(aig.create_pi() for _ in circuit.inputs)]
    for a, b in circuit.gates:
        signals.append(aig.create_and(signals[a >> 1] ^ bool(a & 1), signals[b >> 1] ^ bool(b & 1)))
    for literal in circuit.roots:
        aig.create_po(signals[literal >> 1] ^ bool(literal & 1))
    steps = (
        algorithms.aig_resubstitution,
        algorithms.sop_refactoring,
        algorithms.aig_cut_rewriting,
    )
    for step in steps * _REWRITING_ROUNDS:
        rewritten = step(aig)
        if rewritten is not None and rewritten.num_gates <= aig.num_gates:
            aig = algorithms.cleanup_dangling(rewritten)
    aig = algorithms.cleanup_dangling(aig)  # Numbers the nodes in topological order.
    gates = tuple((a.data, b.data) for a, b in map(aig.fanins, aig.gates()))
    *outputs, required = (signal.data for signal in aig.pos())
    return Circuit(
        circuit.inputs, gates, dict(zip(circuit.outputs, outputs, strict=True)), required
    )


def map_to_gates(circuit: Circuit, library: GateLibrary) -> list[Constraint]:
    """Constraints that define every root's node. Node i of the circuit is variable i."""
    mapper = _Mapper(circuit, library)
    for literal in circuit.roots:
        mapper.use(literal >> 1, 1)
    for _ in range(2):
        mapper.recover_qubits()
    used = ((node, match) for node, match in mapper.chosen.items() if mapper.users[node])
    return [Constraint((*match.leaves, node), match.table) for node, match in used]


class _Mapper:
    """Chooses cuts by area flow at first, and then by the qubits that each really adds."""

    def __init__(self, circuit: Circuit, library: GateLibrary) -> None:
        self.chosen: dict[int, _Match] = {}
        self.users: Counter[int] = Counter()
        self._matches: dict[int, list[_Match]] = {}
        literals = [*(literal for gate in circuit.gates for literal in gate), *circuit.roots]
        fanouts = Counter(literal >> 1 for literal in literals)
        cuts = [[_Cut((), (0,))], *([_own_cut(i + 1)] for i in range(len(circuit.inputs)))]
        flow = [0.0] * len(cuts)

        def inflow(cut: _Cut | _Match) -> float:
            return sum(flow[leaf] for leaf in cut.leaves)

        for node, (a, b) in enumerate(circuit.gates, len(cuts)):
            merged = _merge_cuts(cuts[a >> 1], a & 1, cuts[b >> 1], b & 1)
            self._matches[node] = [m for cut in merged if (m := _match(cut, library))]
            best = self.chosen[node] = min(self._matches[node], key=lambda m: m.cost + inflow(m))
            flow.append((best.cost + inflow(best)) / max(1, fanouts[node]))
            merged.sort(key=lambda cut: (len(cut.leaves), inflow(cut)))
            cuts.append([_own_cut(node), *merged[:_CUTS_PER_NODE]])

    def use(self, node: int, change: int) -> None:
        """Add or remove one user of a node, and with it the gates that only this node needs."""
        stack = [node]
        while stack:
            node = stack.pop()
            self.users[node] += change
            if self.users[node] == (change > 0) and node in self.chosen:
                stack += self.chosen[node].leaves

    def recover_qubits(self) -> None:
        for node, matches in self._matches.items():
            if self.users[node]:
                old = self.chosen[node]
                new = self.chosen[node] = min(matches, key=lambda m: self._change(old, m))
                for leaves, change in ((new.leaves, 1), (old.leaves, -1)):
                    for leaf in leaves:
                        self.use(leaf, change)

    def _change(self, old: _Match, new: _Match) -> int:
        """The qubits that trading one match for another would add."""
        total, extra = new.cost - old.cost, Counter[int]()
        for leaves, change in ((new.leaves, 1), (old.leaves, -1)):
            stack = [(leaf, 0) for leaf in leaves]
            while stack:
                node, depth = stack.pop()
                extra[node] += change
                if self.users[node] + extra[node] == (change > 0) and node in self.chosen:
                    total += change * self.chosen[node].cost
                    if depth < _RECOVERY_DEPTH:
                        stack += [(leaf, depth + 1) for leaf in self.chosen[node].leaves]
        return total


def _own_cut(node: int) -> _Cut:
    return _Cut((node,), (0, 1))


def _merge_cuts(left: list[_Cut], not_left: int, right: list[_Cut], not_right: int) -> list[_Cut]:
    merged: dict[tuple[int, ...], _Cut] = {}
    for a, b in product(left, right):
        leaves = tuple(sorted({*a.leaves, *b.leaves}))
        if len(leaves) < MAX_WIDTH and leaves not in merged:
            sides = (
                widen(c.values, tuple(map(leaves.index, c.leaves)), len(leaves)) for c in (a, b)
            )
            values = tuple((x ^ not_left) & (y ^ not_right) for x, y in zip(*sides, strict=True))
            merged[leaves] = _Cut(leaves, values)
    return list(merged.values())


def _match(cut: _Cut, library: GateLibrary) -> _Match | None:
    function = Constraint(cut.leaves, cut.values).given({})
    table = function.table + tuple(1 - value for value in function.table)
    cost = qubit_cost(library, table)
    return None if cost is None else _Match(function.variables, table, cost)
