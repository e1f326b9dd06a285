"""Removing hidden variables by resolution, which keeps the projection exactly."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence

from encoders.problems.residuals import Clause

_MAX_PAIRS = 400
_MAX_LENGTH = 16


def eliminate(clauses: Iterable[Sequence[int]], hidden: set[int]) -> set[Clause]:
    """Resolve away each hidden variable whose resolvents do not outnumber its clauses.

    A gate that nothing depends on has no resolvents, so only the logic that matters is left.
    """
    kept = set(map(frozenset, clauses))
    holding: defaultdict[int, set[Clause]] = defaultdict(set)
    for clause in kept:
        for literal in clause:
            holding[literal].add(clause)
    queue = deque(sorted(hidden, key=lambda v: len(holding[v]) * len(holding[-v])))
    queued = set(queue)
    while queue:
        queued.remove(variable := queue.popleft())
        resolvents = _resolvents(variable, holding[variable], holding[-variable])
        if resolvents is None:
            continue
        removed = holding[variable] | holding[-variable]
        kept -= removed
        kept |= resolvents
        for clause in removed:
            for literal in clause:
                holding[literal].remove(clause)
        for clause in resolvents:
            for literal in clause:
                holding[literal].add(clause)
        touched = ({abs(literal) for clause in removed for literal in clause} & hidden) - queued
        queue.extend(touched)
        queued |= touched
    return kept


def _resolvents(variable: int, positive: set[Clause], negative: set[Clause]) -> set[Clause] | None:
    if len(positive) * len(negative) > _MAX_PAIRS:
        return None
    pivot, resolvents = {variable, -variable}, set()
    for first in positive:
        clashing = {-literal for literal in first} - pivot
        resolvents |= {(first | other) - pivot for other in negative if clashing.isdisjoint(other)}
    too_long = any(len(clause) > _MAX_LENGTH for clause in resolvents)
    return None if too_long or len(resolvents) > len(positive) + len(negative) else resolvents
