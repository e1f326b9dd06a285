"""Which literals of a clause exclude each other, whatever their numbering and polarity."""

import numpy as np

from encoders.arrays import Bools, Ints
from encoders.problems.clauses import Clauses


class Exclusions:
    """The binary clauses, each (-a -b) read as "a and b are not both true"."""

    def __init__(self, clauses: Clauses) -> None:
        heads = clauses.starts[:-1][clauses.lengths == 2]
        pairs = _keys(-clauses.literals[heads], -clauses.literals[heads + 1])
        # The sentinel gives every search a place to land.
        self._keys = np.append(np.sort(pairs), np.iinfo(np.int64).max)

    def between(self, first: Ints, second: Ints) -> Bools:
        keys = _keys(first, second)
        return np.asarray(self._keys[self._keys.searchsorted(keys)] == keys)

    def among_all(self, literals: Ints) -> Bools:
        """Which rows have an exclusion between every two of their literals."""
        rows = np.arange(len(literals))
        for column in range(literals.shape[1] - 1):
            excluded = self.between(literals[rows, column, None], literals[rows, column + 1 :])
            rows = rows[excluded.all(axis=1)]
            if not rows.size:
                break
        return np.bincount(rows, minlength=len(literals)) > 0

    def among_some(self, literals: Ints) -> Bools:
        """Which rows have an exclusion between some two of their literals."""
        i, j = np.triu_indices(literals.shape[1], 1)
        return np.asarray(self.between(literals[:, i], literals[:, j]).any(axis=1))


def disjoint_groups(groups: Clauses) -> Clauses:
    """A greedy choice of groups that share no variable, longest first."""
    taken: set[int] = set()
    chosen = []
    for group in sorted(groups, key=len, reverse=True):
        if taken.isdisjoint(map(abs, group)):
            taken.update(map(abs, group))
            chosen.append(group)
    return Clauses.from_lists(chosen)


def _keys(first: Ints, second: Ints) -> Ints:
    return (np.minimum(first, second).astype(np.int64) << 32) + np.maximum(first, second)
