"""Penalties that charge for a clause with no true literal."""

import numpy as np

from encoders.arrays import Floats, Ints
from encoders.problems.clauses import Clauses
from encoders.qubo.model import QuboBuilder


def add_slack_penalties(builder: QuboBuilder, clauses: Clauses, penalties: Floats) -> None:
    """Bannach's (s - slack - 1)^2, where s counts true literals and the slack is binary."""
    for length in np.unique(clauses.lengths).tolist():
        _add_products(builder, clauses, penalties, length, 1 << _bits(length), (1, 1))


def add_window_penalties(builder: QuboBuilder, clauses: Clauses, penalties: Floats) -> None:
    """(s - slack - 1)(s - slack - 2) / 2, with an even slack.

    It is zero at two neighbouring counts, so it needs one bit fewer, and none for two literals.
    """
    for length in np.unique(clauses.lengths).tolist():
        _add_products(builder, clauses, penalties / 2, length, 1 << _bits(length)[1:], (1, 2))


def _bits(length: int) -> Ints:
    return np.arange(max(length - 1, 0).bit_length())


def _add_products(
    builder: QuboBuilder,
    clauses: Clauses,
    scales: Floats,
    length: int,
    slack_values: Ints,
    roots: tuple[int, int],
) -> None:
    """Add scale * (d - roots[0]) * (d - roots[1]), where d = s - slack, for one clause length."""
    chosen = clauses.lengths == length
    count, scale = int(chosen.sum()), scales[chosen, None]
    slack = builder.add_variables(count * len(slack_values)).reshape(count, -1) + 1
    literals = np.hstack([clauses.select(chosen).literals.reshape(count, length), slack])
    values = np.concatenate([np.ones(length), -slack_values])
    first, second = np.triu_indices(len(values), 1)
    builder.offset += roots[0] * roots[1] * float(scale.sum())
    builder.add_literals(literals, scale * values * (values - sum(roots)))
    pairs = 2 * scale * values[first] * values[second]
    builder.add_literal_pairs(literals[:, first], literals[:, second], pairs)
