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

    No energy is negative, and energy 0 decodes to a model. `gap` is the least that a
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
        weights = np.ones(len(self.clauses)) if clause_weights is None else clause_weights
        return self._build(np.append(weights, 1.0))

    def reweighted(self, qubo: Qubo, extra_weights: Floats) -> Qubo:
        """One of this encoding's QUBOs with more weight on a few clauses, without rebuilding it."""
        extra = self._build(np.append(extra_weights, 0.0))
        pairs, extra_pairs = (q.rows.astype(np.int64) << 32 | q.cols for q in (qubo, extra))
        places = pairs.searchsorted(extra_pairs)
        known = np.append(pairs, -1)[places] == extra_pairs
        couplings = qubo.couplings.copy()
        couplings[places[known]] += extra.couplings[known]
        return Qubo(
            qubo.linear + extra.linear,
            np.insert(qubo.rows, places[~known], extra.rows[~known]),
            np.insert(qubo.cols, places[~known], extra.cols[~known]),
            np.insert(couplings, places[~known], extra.couplings[~known]),
            qubo.offset + extra.offset,
        )

    def values(self, sample: Bools) -> Bools:
        """What a sample assigns to the reduced formula."""
        values = sample[: len(self.reduction.variables)]
        return ~values if self.mirror is not None and sample[self.mirror] else values

    def decode(self, sample: Bools) -> Bools:
        """What a sample assigns to the input."""
        return self.reduction.expand(self.values(sample))

    def _build(self, weights: Floats) -> Qubo:
        """The last weight is for the penalties that serve no clause, whose index is -1."""
        builder = QuboBuilder(self.num_variables)
        for penalties in self.penalties:
            penalties.add_to(builder, weights)
        return builder.build()
