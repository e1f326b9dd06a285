"""Turning users' weights into exact integers."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from encoders.arrays import Ints

_NUMBER = re.compile(r"[+-]?(\d{1,60}\.?\d{0,60}|\.\d{1,60})([eE][+-]?\d{1,2})?", re.ASCII)
_WEIGHT_LIMIT = 2**63


def parse_weight(text: str) -> int | Decimal:
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"weight expected, found {text[:40]!r}")
    weight = Decimal(text)
    if weight < 0:
        raise ValueError(
            f"weight {text} is negative; give the clause's negation a positive weight instead"
        )
    return int(weight) if weight == int(weight) else weight


def scale_weights(
    weights: Sequence[int | Decimal], refusal: Callable[[str, int], Exception]
) -> tuple[Ints, int]:
    """The weights times the least power of ten that makes all of them whole, and that power."""
    fractions = {weight: Fraction(weight) for weight in set(weights)}
    decimals = 0
    for fraction in fractions.values():
        while 10**decimals % fraction.denominator:
            decimals += 1
    scaled = {weight: int(fraction * 10**decimals) for weight, fraction in fractions.items()}
    for index, weight in enumerate(weights):
        if scaled[weight] >= _WEIGHT_LIMIT:
            scaling = (
                f" once scaled by 10^{decimals} to make every weight whole" if decimals else ""
            )
            raise refusal(f"weight {weight} is not below 2^63{scaling}", index)
    return np.array([scaled[weight] for weight in weights], np.int64), decimals
