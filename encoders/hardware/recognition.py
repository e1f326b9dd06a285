"""Finding the constraints that are spelt as several clauses, so that each becomes one gate."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from encoders.hardware.constraints import MAX_WIDTH, Constraint, Netlist, combine
from encoders.hardware.library import GateLibrary
from encoders.hardware.tables import Table, arity, canonical
from encoders.hardware.topology import CELL_SIZE

Scope = tuple[int, ...]

_PIN_QUBITS = 2  # what a chain spends, at the least, to reach a pin
_EXTENSIONS_PER_SCOPE = 2
_MAX_NEW_CLASSES = 3  # each takes seconds to synthesise


def qubit_cost(library: GateLibrary, table: Table, soft: bool = False) -> int | None:
    """What a gate for the table takes from the chip, or None if the library has none."""
    if len(table) == 1:
        return 0
    penalty = library.find(table, soft)
    return penalty.size + _PIN_QUBITS * arity(table) if penalty else None


def recognise(netlist: Netlist, library: GateLibrary) -> None:
    """Merge constraints wherever one gate is cheaper than several.

    Soft ones merge only with others of the same weight, as a table of many different costs
    seldom has a penalty.
    """
    by_weight: dict[int | None, list[Constraint]] = defaultdict(list)
    soft_units: dict[Scope, list[Constraint]] = defaultdict(list)
    for constraint in netlist.constraints:
        if constraint.soft and len(constraint.variables) == 1:
            soft_units[constraint.variables].append(constraint)
        else:
            by_weight[constraint.weight].append(constraint)
    netlist.constraints = []
    for units in soft_units.values():
        unit, unavoidable = combine(units)
        netlist.add([unit])
        netlist.unavoidable_cost += unavoidable
    covers = [_Cover(constraints, library) for constraints in by_weight.values()]
    for cover in covers:
        cover.merge_greedily()
    wanted = sum((cover.missing_classes() for cover in covers), Counter())
    known = [key for key in wanted if library.knows(*key)]
    for key in [key for key, _ in wanted.most_common() if key not in known][:_MAX_NEW_CLASSES]:
        library.extend(*key)
    for cover in covers:
        if wanted:
            cover.merge_greedily()
        netlist.add(cover.constraints.values())
        netlist.unavoidable_cost += cover.unavoidable_cost


class _Merger(NamedTuple):
    saving: int
    replaced: list[int]
    constraint: Constraint
    unavoidable_cost: int


class _Cover:
    """Constraints that are all hard or all soft, merged step by step."""

    def __init__(self, constraints: list[Constraint], library: GateLibrary) -> None:
        self.constraints = dict(enumerate(constraints))
        self.unavoidable_cost = 0
        self._library = library
        self._soft = constraints[0].soft
        self._history: list[Constraint] = []  # every constraint there has been
        self._by_scope: dict[Scope, list[int]] = defaultdict(list)
        self._users: dict[int, list[int]] = defaultdict(list)
        for constraint in constraints:
            self._add(constraint)

    def merge_greedily(self) -> None:
        """Take the largest saving first. A saving is checked again when its turn comes."""
        queue = [(-m.saving, scope) for scope in self._scopes() if (m := self._merger(scope))]
        heapq.heapify(queue)
        while queue:
            promised, scope = heapq.heappop(queue)
            if (merger := self._merger(scope)) is None:
                continue
            if merger.saving < -promised:
                heapq.heappush(queue, (-merger.saving, scope))
                continue
            for index in merger.replaced:
                del self.constraints[index]
            self._add(merger.constraint)
            self.unavoidable_cost += merger.unavoidable_cost

    def missing_classes(self) -> Counter[tuple[Table, bool]]:
        """Groups that look like one constraint but have no gate: narrow ones, or frequent ones."""
        counts: Counter[tuple[Table, bool]] = Counter()
        for scope in self._scopes():
            parts = [self.constraints[i] for i in self._inside(scope) if i in self.constraints]
            if len(parts) >= (2 if len(scope) < MAX_WIDTH else 3):
                table = combine(parts)[0].table
                if qubit_cost(self._library, table, self._soft) is None:
                    counts[canonical(table)[0], self._soft] += len(parts) - 1
        return Counter(
            {k: n for k, n in counts.items() if n >= (2 if arity(k[0]) < MAX_WIDTH else 8)}
        )

    def _add(self, constraint: Constraint) -> None:
        index = len(self._history)
        self._history.append(constraint)
        self.constraints[index] = constraint
        self._by_scope[tuple(sorted(constraint.variables))].append(index)
        for variable in constraint.variables:
            self._users[variable].append(index)

    def _scopes(self) -> list[Scope]:
        """The constraints' own scopes, grown by variables that are tightly tied to them."""
        scopes = list(dict.fromkeys(tuple(sorted(c.variables)) for c in self.constraints.values()))
        seen = set(scopes)
        for scope in scopes:
            if 1 < len(scope) < MAX_WIDTH:
                grown = [wider for wider in self._extensions(scope) if wider not in seen]
                seen.update(grown)
                scopes += grown
        return scopes

    def _extensions(self, scope: Scope) -> Iterator[Scope]:
        inside, ties = set(scope), defaultdict[int, list[int]](list)
        for index in {i for v in scope for i in self._users[v] if i in self.constraints}:
            variables = self._history[index].variables
            if len(outside := [v for v in variables if v not in inside]) == 1:
                ties[outside[0]] += [v for v in variables if v in inside]
        tight = [v for v, ends in ties.items() if len(set(ends)) >= max(2, len(scope) - 1)]
        for variable in sorted(tight, key=lambda v: (-len(ties[v]), v))[:_EXTENSIONS_PER_SCOPE]:
            yield tuple(sorted((*scope, variable)))

    def _inside(self, scope: Scope) -> list[int]:
        subsets = (s for size in range(1, len(scope) + 1) for s in combinations(scope, size))
        return [index for subset in subsets for index in self._by_scope.get(subset, ())]

    def _merger(self, scope: Scope) -> _Merger | None:
        inside = self._inside(scope)
        alive = [index for index in inside if index in self.constraints]
        if len(alive) < 2:
            return None
        before = sum(self._cost(self._history[index]) or 3 * CELL_SIZE for index in alive)
        # A hard clause can serve two gates, as where two cardinality constraints overlap.
        for parts in [alive] if self._soft or alive == inside else [inside, alive]:
            merged, unavoidable = combine([self._history[index] for index in parts])
            if (after := self._cost(merged)) is not None and after < before:
                return _Merger(before - after, alive, merged, unavoidable)
        return None

    def _cost(self, constraint: Constraint) -> int | None:
        return qubit_cost(self._library, constraint.table, self._soft)
