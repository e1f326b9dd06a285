"""Boolean formulas over named variables, stored as a flat list of gates.

A *reference* is a signed integer, like a DIMACS literal: 1..n are the variables, n + 1 + i is
gate i, and a minus sign negates. Gates refer only to earlier ones, so nothing here recurses.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from functools import reduce
from operator import and_
from typing import NamedTuple

from encoders.arrays import Bools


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
        return bool(self.evaluate_bits(assignment[: self.num_variables].tolist()) & 1)

    def evaluate_bits(self, words: Iterable[int]) -> int:
        """Many assignments at once: bit k of each variable's word belongs to the kth."""
        values = [0, *words]
        for kind, inputs in self.gates:
            bits = [values[each] if each > 0 else ~values[-each] for each in inputs]
            if kind is Operator.AND:
                values.append(reduce(and_, bits, -1))
            elif kind is Operator.XOR:
                values.append(bits[0] ^ bits[1])
            else:
                values.append(bits[0] & bits[1] | ~bits[0] & bits[2])
        return values[self.root] if self.root > 0 else ~values[-self.root]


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
        ordered: list[str | Gate] = [*names, *gates]
        for number, node in enumerate(ordered, 1):
            final[self._nodes[node]], final[-self._nodes[node]] = number, -number
        renumbered = (Gate(kind, tuple(final[each] for each in inputs)) for kind, inputs in gates)
        return Formula(names, tuple(renumbered), final[root])

    def _node(self, node: str | Gate) -> int:
        return self._nodes.setdefault(node, len(self._nodes) + 1)
