"""Combinational circuits as and-inverter graphs.

Literals are AIGER's: twice a node, plus 1 if negated. Node 0 is false; then come the inputs,
and then the gates, each after those that it reads.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

from encoders.problems.formula import Formula, Operator

FALSE, TRUE = 0, 1
FORMULA_OUTPUT = ""  # No variable of a formula has this name.

Signal = TypeVar("Signal", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Circuit:
    inputs: tuple[str, ...]
    gates: tuple[tuple[int, int], ...]
    outputs: dict[str, int]

    @classmethod
    def from_formula(cls, formula: Formula) -> Circuit:
        builder = CircuitBuilder(formula.names)
        nodes = [FALSE, *builder.inputs.values()]

        def literal(reference: int) -> int:
            return nodes[abs(reference)] ^ (reference < 0)

        for operator, references in formula.gates:
            inputs = [literal(reference) for reference in references]
            if operator is Operator.ITE:
                nodes.append(builder.ite(*inputs))
            else:
                nodes.append((builder.all_of if operator is Operator.AND else builder.xor)(inputs))
        return builder.build({FORMULA_OUTPUT: literal(formula.root)})

    def evaluate(self, values: Mapping[str, bool]) -> dict[str, bool]:
        """The outputs, given the inputs."""
        literals = [False, True]
        for name in self.inputs:
            literals += [values[name], not values[name]]
        for a, b in self.gates:
            literals += [value := literals[a] and literals[b], not value]
        return {name: literals[literal] for name, literal in self.outputs.items()}


class CircuitBuilder:
    """Shares equal gates and folds constants."""

    def __init__(self, inputs: Iterable[str]) -> None:
        self.inputs = {name: 2 * node for node, name in enumerate(inputs, 1)}
        self._gates: dict[tuple[int, int], int] = {}

    def both(self, a: int, b: int) -> int:
        a, b = sorted((a, b))
        if a in (FALSE, b ^ 1):
            return FALSE
        if a in (TRUE, b):
            return b
        return self._gates.setdefault((a, b), 2 * (len(self.inputs) + len(self._gates) + 1))

    def all_of(self, literals: Iterable[int]) -> int:
        return reduce(self.both, literals, TRUE)

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of(literal ^ 1 for literal in literals) ^ 1

    def ite(self, condition: int, then: int, otherwise: int) -> int:
        return self.any_of([self.both(condition, then), self.both(condition ^ 1, otherwise)])

    def xor(self, literals: Iterable[int]) -> int:
        return reduce(lambda a, b: self.ite(a, b ^ 1, b), literals, FALSE)

    def build(self, outputs: dict[str, int]) -> Circuit:
        return Circuit(tuple(self.inputs), tuple(self._gates), outputs)


def in_dependency_order(
    reads: Mapping[Signal, Sequence[Signal]], on_cycle: Callable[[Signal], Exception]
) -> list[Signal]:
    """The keys of `reads`, each after those that it reads."""
    try:
        return [signal for signal in TopologicalSorter(reads).static_order() if signal in reads]
    except CycleError as error:
        raise on_cycle(error.args[1][0]) from None
