"""From a formula to clauses: negation normal form, then the Plaisted-Greenbaum transformation.

The normal form is never written out. A signed reference is a node of it, so the two polarities
of a gate get separate labels, and each label only implies its subformula. That lets a partial
assignment leave an irrelevant subformula alone, which Tseitin's equivalences do not.
"""

from collections import Counter

from encoders.problems.clauses import Clauses
from encoders.problems.cnf import Cnf
from encoders.problems.formula import Formula, Operator


def to_cnf(formula: Formula) -> Cnf:
    """Clauses whose models, projected on variables 1..n, are exactly those of the formula."""
    return _Transformation(formula).run()


class _Transformation:
    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self._parents = Counter(abs(each) for gate in formula.gates for each in gate.inputs)
        self._labels: dict[int, int] = {}
        self._pending: list[tuple[list[int], int]] = [([], formula.root)]  # guard | subformula

    def run(self) -> Cnf:
        clauses = []
        while self._pending:
            guard, node = self._pending.pop()
            clauses += [guard + clause for clause in self._clauses_of(node, guard)]
        visible = self._formula.num_variables
        projection = tuple(range(1, visible + 1))
        return Cnf(visible + len(self._labels), Clauses.from_lists(clauses), projection)

    def _clauses_of(self, node: int, guard: list[int]) -> list[list[int]]:
        gate = self._formula.gate(node)
        if gate is None:
            return [[node]]
        sign = 1 if node > 0 else -1
        if gate.operator is Operator.XOR:
            a, b = gate.inputs[0], sign * gate.inputs[1]
            clauses = [[a, b], [-a, -b]]
        elif gate.operator is Operator.ITE:
            condition, then, otherwise = gate.inputs
            then, otherwise = sign * then, sign * otherwise
            # The third clause is redundant, but spares the condition when both branches hold.
            clauses = [[-condition, then], [condition, otherwise], [then, otherwise]]
        elif node > 0:
            self._pending += [(guard, each) for each in gate.inputs if not self._is_shared(each)]
            clauses = [[each] for each in gate.inputs if self._is_shared(each)]
        else:
            clauses = [self._disjuncts(gate.inputs)]
        return [[self._label(each) for each in clause] for clause in clauses]

    def _disjuncts(self, negated_inputs: tuple[int, ...]) -> list[int]:
        """The operands of a disjunction, with the disjunctions that only it uses opened up."""
        disjuncts, stack = [], list(negated_inputs)
        while stack:
            node = stack.pop()
            gate = self._formula.gate(node)
            if gate and gate.operator is Operator.AND and node > 0 and not self._is_shared(node):
                stack += gate.inputs
            else:
                disjuncts.append(-node)
        return disjuncts[::-1]

    def _is_shared(self, node: int) -> bool:
        return self._parents[abs(node)] > 1

    def _label(self, node: int) -> int:
        if self._formula.gate(node) is None:
            return node
        if node not in self._labels:
            self._labels[node] = self._formula.num_variables + len(self._labels) + 1
            self._pending.append(([-self._labels[node]], node))
        return self._labels[node]
