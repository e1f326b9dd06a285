"""A whole MaxSAT instance as a 0/1 program.

Clause by clause, the relaxation is weak wherever soft clauses spell out a cost table over a few
multi-valued variables. Such a table gets a column for each entry, tied to its variables' columns:
the local polytope of a graphical model.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from encoders.arrays import Bools, Floats
from encoders.linear.program import Rows, cost_unit
from encoders.problems.clauses import Clauses
from encoders.problems.normal_form import NormalForm

Choice = tuple[int, ...]  # literals of which exactly one is true

_MAX_LITERALS = 300_000
_MIN_COSTED_SHARE = 0.6
_MAX_CHOICE = 32
_MAX_ENTRIES_PER_CLAUSE = 8


@dataclass(frozen=True, eq=False)
class MaxSatProgram:
    """Its optimum, times `unit`, plus the base cost, is the instance's."""

    costs: Floats
    rows: Rows
    unit: int
    negated: Bools  # the user's variables whose column holds their negation

    def decode(self, values: Floats) -> Bools:
        return (values[: len(self.negated)] > 0.5) ^ self.negated


def is_mostly_linear(form: NormalForm) -> bool:
    """Whether costs bear on most variables. If not, the logic dominates and SAT does better."""
    size = len(form.hard.literals) + len(form.soft.literals)
    if size > _MAX_LITERALS or cost_unit(form.weights) is None:
        return False
    return len(np.unique(np.abs(form.soft.literals))) >= _MIN_COSTED_SHARE * form.num_variables


def encode_program(form: NormalForm, unit: int) -> MaxSatProgram:
    choices = _find_choices(form)
    costs = [0] * form.num_variables
    negated = np.zeros(form.num_variables, bool)
    at_least_one, exactly_one = list(form.hard), [list(choice) for choice in choices]
    tables, others = _find_tables(form, choices)
    for clause, weight in others:
        if len(clause) == 1:
            costs[abs(clause[0]) - 1], negated[abs(clause[0]) - 1] = weight, clause[0] > 0
        else:
            costs.append(weight)
            at_least_one.append([*clause, len(costs)])
    for scope, table in tables.items():
        entries_with = defaultdict(list)
        for entry in product(*scope):
            costs.append(table[frozenset(entry)])
            for value in entry:
                entries_with[value].append(len(costs))
        exactly_one += ([-value, *entries] for value, entries in entries_with.items())
    signs = np.ones(len(costs) + 1, np.int32)
    signs[1:][np.flatnonzero(negated)] = -1
    blocks = []
    for groups, equal in ((at_least_one, False), (exactly_one, True)):
        clauses = Clauses.from_lists(groups)
        columns = Clauses(clauses.literals * signs[np.abs(clauses.literals)], clauses.starts)
        blocks.append(Rows.counting(columns, equal))
    scaled = np.array([cost // unit for cost in costs], float)
    return MaxSatProgram(scaled, Rows.concatenate(blocks), unit, negated)


def _find_choices(form: NormalForm) -> list[Choice]:
    """Disjoint hard clauses in which a second true literal is forbidden, or of no use."""
    uses = Counter([*form.hard.literals.tolist(), *form.soft.literals.tolist()])
    excluded = {frozenset((-a, -b)) for a, b in form.hard.select(form.hard.lengths == 2)}
    choices, taken = [], set[int]()
    for clause in form.hard:
        if not 2 <= len(clause) <= _MAX_CHOICE or not taken.isdisjoint(map(abs, clause)):
            continue
        useless = all(uses[literal] == 1 for literal in clause)
        if useless or all(frozenset(pair) in excluded for pair in combinations(clause, 2)):
            choices.append(tuple(clause))
            taken.update(map(abs, clause))
    return choices


def _find_tables(
    form: NormalForm, choices: list[Choice]
) -> tuple[dict[tuple[Choice, ...], Counter[frozenset[int]]], list[tuple[list[int], int]]]:
    """The cost tables, by scope, and the soft clauses that are in none."""
    choice_of = {value: choice for choice in choices for value in choice}
    by_scope = defaultdict(list)
    for clause, weight in zip(form.soft, form.weights, strict=True):
        touched = {choice_of.get(-x) or (-abs(x), abs(x)) for x in clause}
        by_scope[tuple(sorted(touched)), len(clause)].append((clause, weight))
    tables, others = {}, []
    for (scope, length), members in by_scope.items():
        variables = [abs(value) for choice in scope for value in set(map(abs, choice))]
        separate = len(scope) == length > 1 and len(set(variables)) == len(variables)
        dense = math.prod(map(len, scope)) <= _MAX_ENTRIES_PER_CLAUSE * len(members)
        if separate and dense and len(members) > 1:
            table = tables[scope] = Counter[frozenset[int]]()
            for clause, weight in members:
                table[frozenset(-literal for literal in clause)] += weight
        else:
            others += members
    return tables, others
