"""Sparse linear constraints, and when doubles are precise enough for them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from encoders.arrays import Bools, Floats, Ints, offsets
from encoders.problems.clauses import Clauses

# HiGHS's tolerances are about 1e-7, so within these one unit of cost stays far above the noise.
_MAX_WEIGHT = 2**21
_MAX_TOTAL = 2**28


def cost_unit(weights: Sequence[int]) -> int | None:
    """The weights' common divisor, or None if a floating-point bound on them is not safe."""
    unit = math.gcd(*weights) or 1
    safe = max(weights, default=0) <= _MAX_WEIGHT * unit and sum(weights) <= _MAX_TOTAL * unit
    return unit if safe else None


@dataclass(frozen=True, eq=False)
class Rows:
    """Row i says that its terms sum to at least `bounds[i]`, or to just that if `equal[i]`."""

    starts: Ints
    columns: Ints
    values: Floats
    bounds: Floats
    equal: Bools

    @classmethod
    def counting(cls, groups: Clauses, equal: bool = False) -> Rows:
        """In each group, at least or exactly one literal is true. Variable v is column v - 1."""
        bounds = 1 - groups.count(groups.literals < 0).astype(float)
        columns, values = np.abs(groups.literals) - 1, np.sign(groups.literals).astype(float)
        return cls(groups.starts, columns, values, bounds, np.full(len(groups), equal))

    @classmethod
    def at_least_zero(cls, columns: Sequence[int], values: Sequence[float]) -> Rows:
        starts = np.array([0, len(columns)])
        return cls(
            starts, np.array(columns), np.array(values, float), np.zeros(1), np.zeros(1, bool)
        )

    @classmethod
    def concatenate(cls, blocks: Sequence[Rows]) -> Rows:
        blocks = blocks or [cls.counting(Clauses.from_lists([]))]
        starts = offsets(np.concatenate([np.diff(block.starts) for block in blocks]))
        parts = ((block.columns, block.values, block.bounds, block.equal) for block in blocks)
        return cls(starts, *map(np.concatenate, zip(*parts, strict=True)))

    def __len__(self) -> int:
        return len(self.bounds)
