"""Small Boolean functions as tables, and their NPN classes.

Entry x of a table is the cost of the assignment in which variable i is bit i of x. Solutions
cost 0. A gate's output is one more variable, so negating it is one more input negation.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import permutations

import numpy as np

from encoders.arrays import Ints

Table = tuple[int, ...]


@dataclass(frozen=True)
class Transform:
    """Variable i of the new table is variable `order[i]` of the old, times `signs[i]`."""

    order: tuple[int, ...]
    signs: tuple[int, ...]


def arity(table: Table) -> int:
    return len(table).bit_length() - 1


def tabulate(num_variables: int, holds: Callable[..., object]) -> Table:
    """The table of a predicate, which gets one 0 or 1 per variable."""
    return tuple(int(not holds(*row)) for row in bit_rows(num_variables).tolist())


def clause_table(length: int) -> Table:
    return (1,) + (0,) * ((1 << length) - 1)


@cache
def bit_rows(width: int) -> Ints:
    """Row x holds the bits of x, lowest first."""
    return np.arange(1 << width)[:, None] >> np.arange(width) & 1


def cofactor(table: Table, variable: int, value: bool) -> Table:
    return tuple(cost for x, cost in enumerate(table) if x >> variable & 1 == value)


@lru_cache(maxsize=1 << 16)
def widen(table: Table, positions: tuple[int, ...], width: int) -> Table:
    """The same function over `width` variables, its variable i now being `positions[i]`."""
    entries = bit_rows(width)[:, list(positions)] @ (1 << np.arange(len(positions)))
    return tuple(table[entry] for entry in entries.tolist())


def swappable(table: Table, first: int, second: int) -> bool:
    """Whether two variables can trade places, if need be by negating both."""
    pair = 1 << first | 1 << second
    return any(
        all(cost == table[x ^ pair] for x, cost in enumerate(table) if x & pair == moved)
        for moved in (1 << first, 0)
    )


@lru_cache(maxsize=1 << 16)
def canonical(table: Table) -> tuple[Table, Transform]:
    """The representative of a table's class, and a transform that leads to it."""
    levels, images = _images(table)
    best = int(np.lexsort(images.T)[0])
    return tuple(levels[rank] for rank in images[best]), _transform(arity(table), best)


def symmetries(table: Table) -> list[Transform]:
    """Transforms that leave the table as it is: one for each order of variables that has any."""
    _, images = _images(table)
    unchanged = np.flatnonzero((images == images[0]).all(axis=1))
    _, first = np.unique(unchanged >> arity(table), return_index=True)
    return [_transform(arity(table), index) for index in unchanged[first].tolist()]


def _images(table: Table) -> tuple[list[int], Ints]:
    """The table under every transform. Costs may exceed 64 bits, so ranks stand in for them."""
    levels = sorted(set(table))
    ranks = np.array([levels.index(cost) for cost in table], np.int8)
    return levels, ranks[_old_entries(arity(table))]


@cache
def _orders(width: int) -> list[tuple[int, ...]]:
    return list(permutations(range(width)))


@cache
def _old_entries(width: int) -> Ints:
    """Per transform and entry of the new table, the entry of the old one."""
    entries = np.arange(1 << width)
    moved = (1 << np.array(_orders(width), int)) @ bit_rows(width).T
    return np.asarray(moved[:, entries[:, None] ^ entries].reshape(-1, len(entries)))


def _transform(width: int, index: int) -> Transform:
    signs = tuple(-1 if index >> i & 1 else 1 for i in range(width))
    return Transform(_orders(width)[index >> width], signs)
