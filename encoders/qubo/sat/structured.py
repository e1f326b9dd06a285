"""The default encoding: each clause gets the cheapest penalty that keeps the whole exact."""

import numpy as np

from encoders.arrays import Ints
from encoders.problems.clauses import Clauses
from encoders.qubo.sat.encoding import ClauseEncoding
from encoders.qubo.sat.exclusions import Exclusions, disjoint_groups
from encoders.qubo.sat.penalties import (
    SWITCHED,
    Pattern,
    Penalties,
    one_or_two,
    selecting,
    short_penalties,
)
from encoders.qubo.sat.reduction import Reduction, by_length, split_clauses

# A clause's couplings grow with the square of its length, so longer ones are split, unless the
# input already spends as many binary clauses on them.
MAX_WIDTH = 64


def encode_structured(
    reduction: Reduction, clauses: Clauses, exclusions: Exclusions, for_solving: bool = False
) -> ClauseEncoding:
    """Where the exclusions hold, the least energy over the ancillas counts the broken clauses."""
    is_private = np.bincount(clauses.literals + clauses.max_variable) == 1
    plan = _Plan(len(reduction.variables))
    for which, literals in by_length(clauses):
        length = literals.shape[1]
        one_hot = exclusions.among_all(literals) & (length > 1)
        if for_solving and 2 < length <= MAX_WIDTH:
            # If its literals help no other clause, a second true one can always be made false.
            one_hot |= is_private[literals + clauses.max_variable].all(axis=1)
        plan.groups.append(Clauses.from_matrix(literals[one_hot]))
        never_three = one_hot | (length == 3 and exclusions.among_some(literals))
        plan.add_without_ancillas(literals[never_three], which[never_three])
        plan.add_general(literals[~never_three], which[~never_three])
    groups = disjoint_groups(Clauses.concatenate(plan.groups))
    return ClauseEncoding(
        reduction, clauses, plan.size, plan.penalties, one_hot=groups if len(groups) else None
    )


class _Plan:
    """Penalties, and the ancillas and one-hot groups that they bring."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.penalties: list[Penalties] = []
        self.groups: list[Clauses] = []

    def add_without_ancillas(self, literals: Ints, clauses: Ints) -> None:
        """For clauses in which no model needs three true literals.

        With the binary clauses of an exactly-one group, the penalty adds up to (s - 1)^2.
        """
        if len(clauses):
            self.penalties.append(Penalties(one_or_two(literals.shape[1]), literals, clauses))

    def add_general(self, literals: Ints, clauses: Ints) -> None:
        count, length = literals.shape
        if not count:
            return
        if length < 3:
            self.penalties.append(short_penalties(literals, clauses))
        elif length == 3:
            self._add_with_ancillas(SWITCHED, literals, clauses)
        elif length <= MAX_WIDTH:
            selectors = self._add_with_ancillas(selecting(length), literals, clauses)
            self.groups.append(Clauses.from_matrix(selectors))
        else:
            pieces, owners = split_clauses(Clauses.from_matrix(literals), MAX_WIDTH, self.size)
            self.size += len(pieces) - count
            for which, piece_literals in by_length(pieces):
                self.add_general(piece_literals, clauses[owners[which]])

    def _add_with_ancillas(self, pattern: Pattern, literals: Ints, clauses: Ints) -> Ints:
        count, length = literals.shape
        needed = count * (len(pattern.matrix) - length)
        ancillas = np.arange(self.size + 1, self.size + needed + 1).reshape(count, -1)
        self.size += needed
        self.penalties.append(Penalties(pattern, np.hstack([literals, ancillas]), clauses))
        return ancillas
