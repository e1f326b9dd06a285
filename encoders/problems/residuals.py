"""What is left of a formula under a partial assignment, in a form that can be a cache key."""

from itertools import chain

Clause = frozenset[int]
Residual = frozenset[Clause]


def assume(
    residual: Residual, true: set[int], hidden: set[int]
) -> tuple[Residual | None, set[int]]:
    """The open clauses, or None after a conflict, and all the literals that were set.

    Units propagate, and so do pure literals among `hidden`, which holds both polarities.
    """
    implied = set(true)
    while True:
        false = {-literal for literal in true}
        left = [c if false.isdisjoint(c) else c - false for c in residual if true.isdisjoint(c)]
        if not all(left) or not false.isdisjoint(true):
            return None, implied
        true = {literal for clause in left if len(clause) == 1 for literal in clause}
        if hidden and not true:
            present = hidden.intersection(chain.from_iterable(left))
            true = {literal for literal in present if -literal not in present}
        residual = frozenset(left)
        if not true:
            return residual, implied
        implied |= true
