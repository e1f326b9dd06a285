"""Readers for CNF and for every form of WCNF."""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from encoders.arrays import Bools, Ints, offsets
from encoders.errors import InputWarning
from encoders.formats import pysat_objects
from encoders.formats.dimacs_tokens import HARD, OTHER, Remark, Tokens
from encoders.formats.source import Source, read_source
from encoders.formats.weights import parse_weight, scale_weights
from encoders.limits import MAX_VARIABLE
from encoders.problems.clauses import Clauses
from encoders.problems.cnf import Cnf
from encoders.problems.wcnf import Wcnf

if TYPE_CHECKING:
    import pysat.formula

_HEADER = re.compile(rb"p\s+(cnf|wcnf)\s+(\d{1,30})\s+(\d{1,30})((?:\s+\S+)*?)(?:\s+c.*)?\s*", re.I)
_PROJECTION = re.compile(rb"c\s+(?:ind|p\s+show)((?:\s+-?\d{1,30})+)\s*")


@dataclass(frozen=True)
class _Header:
    weighted: bool
    variables: int
    clauses: int
    top: int | Decimal | None


def read_cnf(source: Source | Cnf | pysat.formula.CNF) -> Cnf:
    if isinstance(source, Cnf):
        return source
    if hasattr(source, "clauses"):
        return pysat_objects.to_cnf(source)
    tokens = Tokens(read_source(source))
    header = _read_header(tokens)
    if header.weighted if header else (tokens.values == HARD).any():
        cause = "this is a weighted formula (WCNF), and plain CNF is needed"
        raise (
            tokens.error_at(cause, 0)
            if header
            else tokens.error(cause, int(tokens.values.argmin()))
        )
    clauses, _ = _read_clauses(tokens, weighted=False)
    num_variables = _count_variables(tokens, header, clauses)
    projection = _read_projection(tokens)
    return Cnf(max([num_variables, *(projection or ())]), clauses, projection)


def read_wcnf(source: Source | Wcnf | pysat.formula.WCNF | pysat.formula.CNF) -> Wcnf:
    """Read a MaxSAT instance. In a plain CNF, every clause is soft with weight 1."""
    if isinstance(source, Wcnf):
        return source
    if hasattr(source, "soft"):
        return pysat_objects.to_wcnf(source)
    if hasattr(source, "clauses"):
        cnf = read_cnf(source)
        return _all_soft(cnf.num_variables, cnf.clauses)
    tokens = Tokens(read_source(source))
    header = _read_header(tokens)
    weighted = header.weighted if header else True
    clauses, heads = _read_clauses(tokens, weighted)
    num_variables = _count_variables(tokens, header, clauses)
    if not weighted:
        return _all_soft(num_variables, clauses)
    hard, weights, decimals = _read_weights(tokens, heads, header.top if header else None)
    return Wcnf(num_variables, clauses.select(hard), clauses.select(~hard), weights, decimals)


def _all_soft(num_variables: int, clauses: Clauses) -> Wcnf:
    return Wcnf(num_variables, Clauses.from_lists([]), clauses, np.ones(len(clauses), np.int64))


def _read_header(tokens: Tokens) -> _Header | None:
    lines = [remark for remark in tokens.remarks if remark.text[:1] in b"pP"]
    headers = [_parse_header(tokens, line) for line in lines]
    for line, header in zip(lines, headers, strict=True):
        if header != headers[0]:
            raise tokens.error_at(
                "a second, different header; a file holds one formula", line.offset
            )
    return headers[0] if headers else None


def _parse_header(tokens: Tokens, line: Remark) -> _Header:
    match = _HEADER.fullmatch(line.text)
    weighted = bool(match and match[1].lower() == b"wcnf")
    extra = match[4].split() if match else []
    # Projected counting files give the size of the projection as a third number.
    if not match or len(extra) > 1:
        found = line.text[:60].decode("utf-8", "replace").strip()
        cause = f"expected 'p cnf VARS CLAUSES' or 'p wcnf VARS CLAUSES [TOP]', found {found!r}"
        raise tokens.error_at(cause, line.offset)
    if int(match[2]) > MAX_VARIABLE.value:
        raise tokens.error_at(MAX_VARIABLE.refusal("the variable count"), line.offset)
    try:
        top = parse_weight(extra[0].decode("utf-8", "replace")) if weighted and extra else None
    except ValueError as error:
        raise tokens.error_at(f"top {error}", line.offset) from None
    return _Header(weighted, int(match[2]), int(match[3]), top)


def _read_clauses(tokens: Tokens, weighted: bool) -> tuple[Clauses, Ints]:
    """The clauses, and the token at which each begins."""
    values = tokens.values
    ends = np.flatnonzero(values == 0)
    if weighted:
        ends = _without_zero_weights(ends)
    heads = np.concatenate([[0], ends + 1])
    is_literal = values != 0
    if weighted:
        is_literal[heads[heads < len(values)]] = False
    literals = values[is_literal]
    limit = min(MAX_VARIABLE.value, 2**30)
    if (wrong := (literals > limit) | (literals < -limit)).any():
        token = int(np.flatnonzero(is_literal)[wrong.argmax()])
        raise tokens.error(_why_no_literal(tokens.spelling(token)[:40]), token)
    if (start := int(heads[-1])) < len(values):
        if values[start] == OTHER:
            _weight_at(tokens, start)
        raise tokens.error("the file ends inside a clause, with no closing 0", len(values) - 1)
    return Clauses(literals.astype(np.int32), offsets(ends - heads[:-1] - weighted)), heads[:-1]


def _without_zero_weights(zeros: Ints) -> Ints:
    """In a run of zeros, clause ends alternate with weights of 0; a file begins with a weight."""
    zeros = np.concatenate([[-1], zeros])
    index = np.arange(len(zeros))
    run_starts = np.maximum.accumulate(np.where(np.diff(zeros, prepend=-3) > 1, index, 0))
    return zeros[(index - run_starts) % 2 == 0][1:]


def _why_no_literal(spelling: str) -> str:
    if spelling.lstrip("+-").isdecimal():
        return MAX_VARIABLE.refusal(f"variable {spelling.lstrip('+-')}")
    if spelling == "h":
        return "'h' where a literal should be: a closing 0 is missing, or the header says 'p cnf'"
    return f"expected a literal, found {spelling!r}"


def _weight_at(tokens: Tokens, token: int) -> int | Decimal:
    try:
        return parse_weight(tokens.spelling(token))
    except ValueError as error:
        raise tokens.error(str(error), token) from None


def _read_weights(
    tokens: Tokens, heads: Ints, top: int | Decimal | None
) -> tuple[Bools, Ints, int]:
    """Which clauses are hard, the soft clauses' weights, and the weights' decimal places."""
    plain = tokens.values[heads]
    if (negative := (plain < 0) & (plain > OTHER)).any():
        _weight_at(tokens, int(heads[negative.argmax()]))
    hard = plain == HARD
    weights: Any = plain
    if (others := np.flatnonzero(plain == OTHER)).size:
        weights, parsed = plain.astype(object), dict[bytes, int | Decimal]()
        for clause, token in zip(others.tolist(), heads[others].tolist(), strict=True):
            if (spelling := tokens.others[token]) not in parsed:
                parsed[spelling] = _weight_at(tokens, token)
            weights[clause] = parsed[spelling]
    if top is not None:
        hard |= weights >= top
    if not others.size:
        return hard, plain[~hard], 0
    soft_heads = heads[~hard]
    scaled = scale_weights(weights[~hard].tolist(), lambda why, i: tokens.error(why, soft_heads[i]))
    return hard, *scaled


def _count_variables(tokens: Tokens, header: _Header | None, clauses: Clauses) -> int:
    if header is None:
        return clauses.max_variable
    for noun, declared, found, disagree in (
        ("clauses", header.clauses, len(clauses), header.clauses != len(clauses)),
        (
            "variables",
            header.variables,
            clauses.max_variable,
            header.variables < clauses.max_variable,
        ),
    ):
        if disagree:
            message = f"the header declares {declared} {noun}, but the file has {found}"
            warnings.warn(f"{tokens.document.name}: {message}", InputWarning, stacklevel=3)
    return max(header.variables, clauses.max_variable)


def _read_projection(tokens: Tokens) -> tuple[int, ...] | None:
    shown: set[int] | None = None
    for remark in tokens.remarks:
        if match := _PROJECTION.fullmatch(remark.text):
            variables = set(map(int, match[1].split())) - {0}
            if min(variables, default=1) < 0:
                raise tokens.error_at("a projection lists variables, not literals", remark.offset)
            if max(variables, default=0) > MAX_VARIABLE.value:
                raise tokens.error_at(MAX_VARIABLE.refusal("a projected variable"), remark.offset)
            shown = variables if shown is None else shown | variables
    return None if shown is None else tuple(sorted(shown))
