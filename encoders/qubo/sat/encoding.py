"""A formula's QUBO, with the way back to the input's variables."""

from dataclasses import dataclass

import numpy as np

from encoders.arrays import Bools, Floats
from encoders.problems.clauses import Clauses
from encoders.qubo.model import Qubo, QuboBuilder
from encoders.qubo.sat.penalties import Penalties
from encoders.qubo.sat.reduction import Reduction


@dataclass(frozen=True, eq=False)
class ClauseEncoding:
    """The QUBO's variables are those of `clauses`, the reduced formula, and then ancillas.

    Every penalty is at least 0, and energy 0 decodes to a model. `gap` is the least that a
    broken clause costs. `one_hot` lists disjoint groups that need at most one true literal.
    If `mirror` is set, a sample in which that variable is 1 stands for its complement.
    """

    reduction: Reduction
    clauses: Clauses
    num_variables: int
    penalties: list[Penalties]
    gap: float = 1.0
    one_hot: Clauses | None = None
    mirror: int | None = None

    def qubo(self, clause_weights: Floats | None = None) -> Qubo:
        """The weighted sum of the penalties, with 1 as the usual weight of a clause."""
        # Penalties that serve no clause have index -1, which finds the extra 1 at the end.
        given = np.ones(len(self.clauses)) if clause_weights is None else clause_weights
        weights = np.append(given, 1.0)
        builder = QuboBuilder(self.num_variables)
        for penalties in self.penalties:
            penalties.add_to(builder, weights)
        return builder.build()

    def values(self, sample: Bools) -> Bools:
        """What a sample assigns to the reduced formula."""
        values = sample[: len(self.reduction.variables)]
        return ~values if self.mirror is not None and sample[self.mirror] else values

    def decode(self, sample: Bools) -> Bools:
        """What a sample assigns to the input."""
        return self.reduction.expand(self.values(sample))
