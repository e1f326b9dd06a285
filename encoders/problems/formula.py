"""Boolean formulas over named variables, stored as a flat list of gates.

A *reference* is a signed integer, like a DIMACS literal: 1..n are the variables, n + 1 + i is
gate i, and a minus sign negates. Gates refer only to earlier ones, so nothing here recurses.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from encoders.arrays import Bools
from encoders.problems.clauses import to_literals


class Operator(Enum):
    AND = "and"  # any number of inputs; with none it is the constant true
    XOR = "xor"  # two inputs
    ITE = "ite"  # condition, then, else


class Gate(NamedTuple):
    operator: Operator
    inputs: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Formula:
    names: tuple[str, ...]
    gates: tuple[Gate, ...]
    root: int

    @property
    def num_variables(self) -> int:
        return len(self.names)

    def gate(self, reference: int) -> Gate | None:
        """The gate behind a reference, or None if it is a variable."""
        index = abs(reference) - len(self.names) - 1
        return self.gates[index] if index >= 0 else None

    def negated(self) -> Formula:
        return Formula(self.names, self.gates, -self.root)

    def evaluate(self, assignment: Bools) -> bool:
        return self.is_settled_by(to_literals(assignment[: self.num_variables]))

    def is_settled_by(self, literals: Iterable[int]) -> bool:
        """Whether the formula is true in three-valued logic, with all other variables unknown."""
        true = set(literals)
        for output, (operator, inputs) in enumerate(self.gates, self.num_variables + 1):
            for reference in (output, -output):
                if _holds(operator, inputs, reference > 0, true):
                    true.add(reference)
        return self.root in true


def _holds(operator: Operator, inputs: tuple[int, ...], positive: bool, true: set[int]) -> bool:
    sign = 1 if positive else -1
    if operator is Operator.AND:
        return (all if positive else any)(sign * each in true for each in inputs)
    if operator is Operator.XOR:
        a, b = inputs[0], sign * inputs[1]
        return {a, -b} <= true or {-a, b} <= true
    condition, then, otherwise = inputs[0], sign * inputs[1], sign * inputs[2]
    cases = ({condition, then}, {-condition, otherwise}, {then, otherwise})
    return any(case <= true for case in cases)


class FormulaBuilder:
    """Builds a formula from the leaves up, sharing equal gates.

    Its references are provisional: `build` renumbers them so that the variables come first.
    """

    def __init__(self) -> None:
        self._nodes: dict[str | Gate, int] = {}

    def variable(self, name: str) -> int:
        return self._node(name)

    def constant(self, value: bool) -> int:
        return self.all_of([]) if value else self.any_of([])

    def all_of(self, inputs: Iterable[int]) -> int:
        distinct = tuple(dict.fromkeys(inputs))
        return distinct[0] if len(distinct) == 1 else self._node(Gate(Operator.AND, distinct))

    def any_of(self, inputs: Iterable[int]) -> int:
        return -self.all_of(-each for each in inputs)

    def xor(self, first: int, second: int) -> int:
        return self._node(Gate(Operator.XOR, (first, second)))

    def ite(self, condition: int, then: int, otherwise: int) -> int:
        return self._node(Gate(Operator.ITE, (condition, then, otherwise)))

    def build(self, root: int) -> Formula:
        names = tuple(node for node in self._nodes if isinstance(node, str))
        gates = [node for node in self._nodes if isinstance(node, Gate)]
        final = {}
        for number, node in enumerate([*names, *gates], 1):
            final[self._nodes[node]], final[-self._nodes[node]] = number, -number
        renumbered = (Gate(kind, tuple(final[each] for each in inputs)) for kind, inputs in gates)
        return Formula(names, tuple(renumbered), final[root])

    def _node(self, node: str | Gate) -> int:
        return self._nodes.setdefault(node, len(self._nodes) + 1)
