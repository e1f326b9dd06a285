"""One line of annealing rounds, each of which starts where the last one ended."""

import math

import numpy as np

from actors.annealers.request import AnnealRequest
from encoders.arrays import Bools, Floats
from encoders.qubo.sat.encoding import ClauseEncoding

_WARMER, _COOLER = 1.06, 0.8
_MAX_HEAT = 3.0  # times the model's own starting temperature
_BUMP, _DECAY = 0.4, 0.95
_FORGOTTEN = 0.02
_FIRST_PATIENCE = 40
_GROUP_FIRMNESS = 1.3


class Chain:
    """Reheats its sample as far as that does no harm, and leans on the clauses that stay broken.

    A cautious chain lowers its heat after any round that loses ground, and so lets the weights
    steer. A bold one does so only if the sample melts, since defects heal fastest just short of
    that.
    """

    def __init__(
        self, encoding: ClauseEncoding, weights: Floats, *, reweight: bool, bold: bool
    ) -> None:
        self._encoding = encoding
        self._weights = weights
        self._reweight, self._bold = reweight, bold
        self._qubo = encoding.qubo(weights)
        self._hot, self._cold = temperature_range(encoding, float(weights.min(initial=1.0)))
        self._patience = _FIRST_PATIENCE
        self._restart()

    def _restart(self) -> None:
        self._sample: Bools | None = None
        self._extra = np.zeros(len(self._weights))
        self._heat = self._hot
        self._broken = self._fewest = math.inf
        self._fruitless = 0

    def request(self, reads: int, sweeps: int) -> AnnealRequest:
        qubo = self._qubo
        if self._extra.any():
            qubo = self._encoding.reweighted(qubo, self._extra * self._weights)
        return AnnealRequest(
            qubo,
            num_reads=reads,
            num_sweeps=sweeps,
            beta_range=(1 / self._heat, 1 / self._cold),
            initial_states=None if self._sample is None else self._sample[None],
            label="sat",
            threads=1,
            one_hot=self._encoding.one_hot,
        )

    def advance(self, sample: Bools, broken: Bools) -> None:
        """Take in a round's best sample, and which clauses it breaks."""
        count = int(broken.sum())
        self._fruitless = 0 if count < self._fewest else self._fruitless + 1
        self._fewest = min(self._fewest, count)
        if self._fruitless > self._patience:
            self._patience += self._patience // 4
            self._restart()
            return
        melted = count > 1.5 * self._broken + 4
        change = _COOLER if melted or (count > self._broken and not self._bold) else _WARMER
        self._heat = min(max(self._heat * change, 1.5 * self._cold), _MAX_HEAT * self._hot)
        if melted:
            return
        self._sample, self._broken = sample, count
        if self._reweight:
            self._extra = np.where(self._extra > _FORGOTTEN, self._extra * _DECAY, 0.0)
            self._extra[broken] += _BUMP


def temperature_range(encoding: ClauseEncoding, least_weight: float) -> tuple[float, float]:
    """From just above where the model orders, to where no clause breaks by chance.

    A spin with q states orders once a broken clause outweighs its entropy, T ln q. neal's rule
    starts where the costliest flip is easy, which in a dense model is a hundred times hotter.
    """
    states = 3.0 if encoding.one_hot is None else max(3.0, encoding.one_hot.lengths.mean())
    hot = 0.7 * encoding.gap / math.log(1 + states)
    return hot, least_weight * encoding.gap / math.log(1000 * (1 + encoding.num_variables))


def firm_group_weights(encoding: ClauseEncoding) -> Floats:
    """Long clauses weigh a little more than binary ones.

    A group then takes a value that clashes rather than none, which presses its neighbours to move.
    """
    return np.where(encoding.clauses.lengths > 2, _GROUP_FIRMNESS, 1.0)


def crowding_weights(encoding: ClauseEncoding) -> Floats:
    """Each clause weighs as much as its least constrained variable is constrained.

    At equal weights, entropy favours leaving the most constrained groups unsatisfied, and these
    are the hardest to mend afterwards.
    """
    clauses = encoding.clauses
    variables = np.abs(clauses.literals) - 1
    degrees = np.bincount(variables, minlength=encoding.num_variables).astype(float)
    if (groups := encoding.one_hot) is not None:
        degrees[np.abs(groups.literals) - 1] -= groups.lengths[groups.owners]
    degrees = np.maximum(degrees[: clauses.max_variable], 1.0)
    weights = np.ones(len(clauses))
    filled = clauses.lengths > 0
    weights[filled] = np.minimum.reduceat(degrees[variables], clauses.starts[:-1][filled])
    return np.maximum(weights / weights.mean(), 0.25)
