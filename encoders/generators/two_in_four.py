"""The 2-in-4 SAT and MaxSAT families of Bian et al. (section 7), after Spence's sgen.

Variables are partitioned several times into blocks of four, and in each block exactly two are
true. Every partition agrees with one hidden assignment.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations, product

import numpy as np

from encoders.arrays import Ints
from encoders.errors import UsageError
from encoders.problems.clauses import Clauses
from encoders.problems.cnf import Cnf
from encoders.problems.wcnf import Wcnf

Block = list[int]

_SWAPS_PER_VARIABLE = 50
_CONSTRAINT_WEIGHT = 3
_DROPPED_BLOCKS = 5


def two_in_four(num_variables: int, seed: int) -> Cnf:
    """Three partitions, each block spelt as 8 clauses. Always satisfiable."""
    partitions = _partitions(num_variables, 3, np.random.default_rng(seed))
    clauses = (c for partition in partitions for block in partition for c in _short_clauses(block))
    return Cnf(num_variables, Clauses.from_lists(clauses))


def hidden_model(num_variables: int, seed: int) -> list[int]:
    """The model that `two_in_four` plants, as literals."""
    true, false = _hidden_halves(num_variables, np.random.default_rng(seed))
    return sorted([*true.tolist(), *(-false).tolist()], key=abs)


def biased_two_in_four(num_variables: int, seed: int) -> Wcnf:
    """Two partitions, one block of them 1-in-4, at weight 3; and a random unit on each variable."""
    rng = np.random.default_rng(seed)
    odd, *blocks = (block for part in _partitions(num_variables, 2, rng) for block in part)
    clauses = [*_disjoint_clauses(odd, 1), *(c for b in blocks for c in _disjoint_clauses(b, 2))]
    units = np.arange(1, num_variables + 1) * rng.choice([-1, 1], num_variables)
    weights = [_CONSTRAINT_WEIGHT] * len(clauses) + [1] * num_variables
    return _all_soft(num_variables, clauses + units[:, None].tolist(), weights)


def unbiased_two_in_four(num_variables: int, seed: int) -> Wcnf:
    """Three partitions at weight 1, with one block 1-in-4, and five dropped from the last.

    A 2-in-4 block is its 8 clauses, so it costs 1 if it is off by one and 4 if by two: the
    profile of the penalty that the paper uses for this family.
    """
    first, second, third = _partitions(num_variables, 3, np.random.default_rng(seed))
    odd, *blocks = *first, *second, *third[_DROPPED_BLOCKS:]
    clauses = [*_disjoint_clauses(odd, 1), *(c for b in blocks for c in _short_clauses(b))]
    return _all_soft(num_variables, clauses, [1] * len(clauses))


def _all_soft(num_variables: int, clauses: list[list[int]], weights: list[int]) -> Wcnf:
    soft = Clauses.from_lists(clauses)
    return Wcnf(num_variables, Clauses.from_lists([]), soft, np.array(weights, np.int64))


def _short_clauses(block: Block) -> Iterator[list[int]]:
    for triple, sign in product(combinations(block, 3), (1, -1)):
        yield [sign * variable for variable in triple]


def _disjoint_clauses(block: Block, count: int) -> Iterator[list[int]]:
    """Exactly `count` are true, spelt so that any other assignment breaks exactly one clause."""
    for values in product((False, True), repeat=len(block)):
        if sum(values) != count:
            yield [-v if value else v for v, value in zip(block, values, strict=True)]


def _hidden_halves(num_variables: int, rng: np.random.Generator) -> list[Ints]:
    return np.split(rng.permutation(num_variables) + 1, 2)


def _partitions(num_variables: int, count: int, rng: np.random.Generator) -> list[list[Block]]:
    if num_variables < 4 or num_variables % 4:
        raise UsageError(f"the number of variables must be a multiple of 4, not {num_variables}")
    true, false = _hidden_halves(num_variables, rng)
    together: Counter[tuple[int, ...]] = Counter()
    partitions = []
    for _ in range(count):
        blocks = np.hstack([rng.permutation(half).reshape(-1, 2) for half in (true, false)])
        _make_dissimilar(blocks, together, rng)
        partitions.append(np.sort(blocks).tolist())
        together.update(_pairs(blocks))
    return partitions


def _pairs(blocks: Iterable[Ints]) -> Iterator[tuple[int, ...]]:
    return (pair for block in blocks for pair in combinations(sorted(block.tolist()), 2))


def _make_dissimilar(
    blocks: Ints, together: Counter[tuple[int, ...]], rng: np.random.Generator
) -> None:
    """Swap variables of equal hidden value, so that few pairs share a block a second time."""

    def repeats(rows: Iterable[int]) -> int:
        return sum(together[pair] for pair in _pairs(blocks[row] for row in rows))

    total = repeats(range(len(blocks)))
    for _ in range(_SWAPS_PER_VARIABLE * blocks.size):
        if not total:
            return
        rows, columns = (
            rng.integers(len(blocks), size=2),
            rng.integers(2, size=2) + rng.choice([0, 2]),
        )
        before = repeats(rows)
        blocks[rows, columns] = blocks[rows[::-1], columns[::-1]]
        if (change := repeats(rows) - before) > 0:
            blocks[rows, columns] = blocks[rows[::-1], columns[::-1]]
        else:
            total += change
