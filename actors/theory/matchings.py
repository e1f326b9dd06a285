"""Matching constraints to qubits, and finding small sets of them that cannot be matched."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from encoders.arrays import Ints, offsets

Supports = Sequence[Sequence[int]]


def maximum_matching(supports: Supports) -> Ints:
    """For each constraint a qubit of its own, or -1."""
    if not supports:
        return np.zeros(0, np.int64)
    qubits = np.concatenate(supports).astype(np.int32)
    starts = offsets(np.array([len(support) for support in supports])).astype(np.int32)
    graph = csr_array((np.ones(len(qubits), np.int8), qubits, starts))
    return np.asarray(maximum_bipartite_matching(graph, perm_type="column"), np.int64)


def overloaded_set(supports: Supports, rng: np.random.Generator) -> list[int]:
    """q + 1 constraints on q qubits, any q of which can be matched; empty if there are none.

    Qubits are left out while some such set remains, the least used first, to make q small.
    """
    kept = _overloaded(supports, list(range(len(supports))))
    uses = Counter(qubit for j in kept for qubit in supports[j])
    for qubit in sorted(uses, key=lambda qubit: uses[qubit] * rng.uniform(0.5, 1)):
        if len(others := [j for j in kept if qubit not in supports[j]]) < len(kept):
            kept = _overloaded(supports, others) or kept
    return _overloaded(supports, rng.permutation(kept).tolist(), spare=1)


def _overloaded(supports: Supports, chosen: list[int], spare: int | None = None) -> list[int]:
    """The constraints that alternating paths reach from (`spare` of) the unmatched ones."""
    matching = dict(zip(chosen, maximum_matching([supports[j] for j in chosen]), strict=True))
    owners = {qubit: j for j, qubit in matching.items() if qubit >= 0}
    reached = [j for j in chosen if matching[j] < 0][:spare]
    for constraint in reached:
        reached += [owners.pop(qubit) for qubit in supports[constraint] if qubit in owners]
    return sorted(reached)


def perfect_matchings(supports: Supports) -> Iterator[list[int]]:
    """Every way to give each of q constraints its own one of the qubits 0 to q - 1."""
    matching = [0] * len(supports)

    def extend(options: dict[int, int], unused: int) -> Iterator[list[int]]:
        if not options:
            yield matching.copy()
            return
        wanted = 0
        for qubits in options.values():
            wanted |= qubits
        if wanted != unused:
            return
        row = min(options, key=lambda row: options[row].bit_count())
        for qubit in supports[row]:
            if unused >> qubit & 1:
                matching[row], rest = qubit, unused ^ 1 << qubit
                yield from extend({r: o & rest for r, o in options.items() if r != row}, rest)

    masks = {row: sum(1 << qubit for qubit in support) for row, support in enumerate(supports)}
    return extend(masks, (1 << len(supports)) - 1)
