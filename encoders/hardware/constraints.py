"""A problem as small constraints over numbered variables, and its simplification."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from encoders.hardware.tables import Table, cofactor, widen

MAX_WIDTH = 5  # leaves a cell three ancillas, and keeps NPN classes cheap to find


@dataclass(frozen=True)
class Constraint:
    """Costs `weight` times its table's entry. With no weight it is hard."""

    variables: tuple[int, ...]
    table: Table
    weight: int | None = None

    @classmethod
    def clause(cls, literals: Sequence[int], weight: int | None = None) -> Constraint:
        falsified = sum(1 << i for i, literal in enumerate(literals) if literal < 0)
        table = tuple(int(entry == falsified) for entry in range(1 << len(literals)))
        return cls(tuple(map(abs, literals)), table, weight)

    @property
    def soft(self) -> bool:
        return self.weight is not None

    def as_clause(self) -> list[int]:
        """The literals of a constraint that only one assignment breaks."""
        falsified = self.table.index(1)
        return [-v if falsified >> i & 1 else v for i, v in enumerate(self.variables)]

    def given(self, values: dict[int, bool]) -> Constraint:
        """What is left without the variables that are set, or that make no difference."""
        variables, table = list(self.variables), self.table
        for position in reversed(range(len(variables))):
            if variables[position] in values:
                table = cofactor(table, position, values[variables.pop(position)])
        for position in reversed(range(len(variables))):
            if (rest := cofactor(table, position, False)) == cofactor(table, position, True):
                table = rest
                del variables[position]
        return Constraint(tuple(variables), table, self.weight)

    def implied(self) -> dict[int, bool]:
        """The values that every solution has."""
        return {
            variable: value
            for position, variable in enumerate(self.variables)
            for value in (False, True)
            if all(cofactor(self.table, position, not value))
        }


def combine(parts: Sequence[Constraint]) -> tuple[Constraint, int]:
    """One constraint for several, all hard or all soft, and a cost that none of it can avoid."""
    scope = tuple(sorted({variable for part in parts for variable in part.variables}))
    totals = [0] * (1 << len(scope))
    for part in parts:
        wide = widen(part.table, tuple(map(scope.index, part.variables)), len(scope))
        weight = part.weight or 1
        totals = [total + weight * cost for total, cost in zip(totals, wide, strict=True)]
    if not parts[0].soft:
        return Constraint(scope, tuple(int(total > 0) for total in totals)).given({}), 0
    least = min(totals)
    unit = math.gcd(*(total - least for total in totals)) or 1
    table = tuple((total - least) // unit for total in totals)
    return Constraint(scope, table, unit).given({}), least


@dataclass
class Netlist:
    """Variables count from 1. `names` holds the user's; the others are the compiler's own."""

    num_variables: int
    names: dict[str, int]
    constraints: list[Constraint] = field(default_factory=list)
    fixed: dict[int, bool] = field(default_factory=dict)
    unavoidable_cost: int = 0
    contradictory: bool = False

    def new_variable(self) -> int:
        self.num_variables += 1
        return self.num_variables

    def add(self, constraints: Iterable[Constraint]) -> None:
        """Take in constraints. Those without variables are only counted."""
        for constraint in constraints:
            if constraint.variables:
                self.constraints.append(constraint)
            elif constraint.weight is None:
                self.contradictory |= bool(constraint.table[0])
            else:
                self.unavoidable_cost += constraint.weight * constraint.table[0]

    def split_clause(self, literals: list[int], weight: int | None, width: int) -> list[Constraint]:
        """Clauses of at most `width` literals, joined in a tree by new variables.

        Every piece gets the whole weight: at best, a false clause breaks exactly one of them.
        """
        pieces, literals = [], list(literals)
        while len(literals) > width:
            link, taken = self.new_variable(), min(width - 1, len(literals) - width + 1)
            pieces.append([*literals[:taken], -link])
            literals = [*literals[taken:], link]
        return [Constraint.clause(piece, weight) for piece in (*pieces, literals)]

    def propagate(self) -> None:
        """Move the values that hard constraints force into `fixed`."""
        constraints, self.constraints = self.constraints, []
        users = defaultdict(list)
        for index, constraint in enumerate(constraints):
            for variable in constraint.variables:
                users[variable].append(index)
        queue = list(range(len(constraints)))
        while queue:
            index = queue.pop()
            constraint = constraints[index] = constraints[index].given(self.fixed)
            if not constraint.soft:
                for variable, value in constraint.implied().items():
                    self.fixed[variable] = value
                    queue += users[variable]
        self.add(constraints)
