"""Validating and copying PySAT's CNF and WCNF objects."""

from collections.abc import Sequence
from itertools import chain
from numbers import Integral
from typing import Any

from encoders.errors import InputError
from encoders.formats.weights import parse_weight, scale_weights
from encoders.limits import MAX_VARIABLE
from encoders.problems.clauses import Clauses
from encoders.problems.cnf import Cnf
from encoders.problems.wcnf import Wcnf


def to_cnf(formula: Any) -> Cnf:
    clauses = _checked(formula.clauses, "clause")
    return Cnf(_count_variables(formula, clauses), clauses)


def to_wcnf(formula: Any) -> Wcnf:
    hard, soft = _checked(formula.hard, "hard clause"), _checked(formula.soft, "soft clause")
    if len(formula.wght) != len(soft):
        raise InputError(f"{len(soft)} soft clauses have {len(formula.wght)} weights")
    try:
        weights = [parse_weight(str(weight)) for weight in formula.wght]
    except ValueError as error:
        raise InputError(str(error)) from None
    scaled = scale_weights(weights, lambda why, index: InputError(f"soft clause {index}: {why}"))
    return Wcnf(_count_variables(formula, hard, soft), hard, soft, *scaled)


def _count_variables(formula: Any, *parts: Clauses) -> int:
    if getattr(formula, "atms", None) or getattr(formula, "atmosts", None):
        raise InputError("native cardinality constraints are not supported; encode them as clauses")
    if formula.nv > MAX_VARIABLE.value:
        raise InputError(MAX_VARIABLE.refusal("the variable count"))
    return max(int(formula.nv), *(part.max_variable for part in parts))


def _checked(clauses: Sequence[Sequence[Any]], noun: str) -> Clauses:
    limit = MAX_VARIABLE.value
    for literal in set(chain.from_iterable(clauses)):
        if not isinstance(literal, Integral) or literal == 0:
            cause = f"{literal!r} is not a literal; variables are whole numbers from 1"
        elif abs(int(literal)) > limit:
            cause = MAX_VARIABLE.refusal(f"variable {abs(int(literal))}")
        else:
            continue
        index = next(i for i, clause in enumerate(clauses) if literal in clause)
        raise InputError(f"{noun} {index}: {cause}")
    return Clauses.from_lists(clauses)
