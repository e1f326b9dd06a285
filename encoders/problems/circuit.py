"""Combinational circuits as and-inverter graphs.

Literals are AIGER's: twice a node, plus 1 if negated. Node 0 is false; then come the inputs,
and then the gates, each after those that it reads.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

from encoders.problems.formula import Formula, Operator

FALSE, TRUE = 0, 1

Signal = TypeVar("Signal", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Circuit:
    """`required` is a literal that must be true: the root of a formula."""

    inputs: tuple[str, ...]
    gates: tuple[tuple[int, int], ...]
    outputs: dict[str, int]
    required: int = TRUE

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
        return builder.build({}, literal(formula.root))

    @property
    def ports(self) -> list[str]:
        """The inputs, then the outputs that are not also inputs."""
        return list(dict.fromkeys([*self.inputs, *self.outputs]))

    @property
    def roots(self) -> list[int]:
        return [*self.outputs.values(), self.required]

    def admits(self, values: Mapping[str, bool]) -> bool:
        """Whether the inputs in `values` give the outputs in it, and meet what is required."""
        truth = [False, True]
        for name in self.inputs:
            truth += [values[name], not values[name]]
        for a, b in self.gates:
            truth += [value := truth[a] and truth[b], not value]
        agree = all(values[name] == truth[literal] for name, literal in self.outputs.items())
        return agree and truth[self.required]

    def fingerprint(self) -> str:
        return hashlib.sha256(repr((self.ports, self.gates, self.roots)).encode()).hexdigest()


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

    def build(self, outputs: dict[str, int], required: int = TRUE) -> Circuit:
        return Circuit(tuple(self.inputs), tuple(self._gates), outputs, required)


def in_dependency_order(
    reads: Mapping[Signal, Sequence[Signal]], on_cycle: Callable[[Signal], Exception]
) -> list[Signal]:
    """The keys of `reads`, each after those that it reads."""
    try:
        return [signal for signal in TopologicalSorter(reads).static_order() if signal in reads]
    except CycleError as error:
        raise on_cycle(error.args[1][0]) from None
