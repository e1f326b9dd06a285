"""Turns a formula into annealer requests, and replies into assignments."""

from dataclasses import dataclass

import numpy as np

from actors.annealers.request import AnnealRequest
from actors.sat.chain import Chain, crowding_weights, firm_group_weights
from encoders.arrays import Bools
from encoders.problems.cnf import Cnf
from encoders.qubo.sat import encode_cnf

_LITERALS_CHECKED_PER_REPLY = 2_000_000
_MAX_SAMPLE_BITS = 1 << 26
_POTTS_SPEED_UP = 4
# The shortest round visits this many variables in each read, which outlasts its own set-up.
_LEAST_VISITS, _VISITS_PER_LITERAL = 200_000, 5


@dataclass(frozen=True)
class Effort:
    """`length` counts in shortest rounds. `potts` says that one-hot groups move as one."""

    length: float
    reads: int
    potts: bool


class AnnealPlanner:
    def __init__(self, cnf: Cnf, encoding: str) -> None:
        self._encoding = encode_cnf(cnf, encoding, for_solving=True)
        self._reweight = encoding == "structured"  # The others keep their published weights.
        self._chains: dict[int, Chain] = {}

    def is_mostly_one_hot(self) -> bool:
        groups, size = self._encoding.one_hot, len(self._encoding.reduction.variables)
        return groups is not None and 2 * int((np.abs(groups.literals) <= size).sum()) > size

    def request(self, chain: int, effort: Effort) -> AnnealRequest:
        size, literals = self._encoding.num_variables + 10, len(self._encoding.clauses.literals)
        visits = effort.length * max(_LEAST_VISITS, _VISITS_PER_LITERAL * literals)
        reads = max(1, min(effort.reads, _MAX_SAMPLE_BITS // size))
        if effort.potts and self._encoding.one_hot is not None:
            reads, visits = 1, visits * _POTTS_SPEED_UP  # Potts reads do not run side by side.
        return self._chain(chain).request(reads, max(10, int(visits / size)))

    def judge(self, chain: int, samples: Bools) -> tuple[Bools, int]:
        """The best sample's assignment and how many clauses it breaks. The chain takes it up."""
        encoding, clauses = self._encoding, self._encoding.clauses
        affordable = 1 + _LITERALS_CHECKED_PER_REPLY // (1 + len(clauses.literals))
        outcomes = ((s, ~clauses.satisfied(encoding.values(s))) for s in samples[:affordable])
        sample, broken = min(outcomes, key=lambda outcome: outcome[1].sum())
        self._chain(chain).advance(sample, broken)
        return encoding.decode(sample), int(broken.sum())

    def _chain(self, index: int) -> Chain:
        if index not in self._chains:
            encoding, bold = self._encoding, index % 2 == 1
            if self.is_mostly_one_hot():
                weights = firm_group_weights(encoding) if bold else crowding_weights(encoding)
            else:
                weights = np.ones(len(encoding.clauses))
            self._chains[index] = Chain(encoding, weights, reweight=self._reweight, bold=bold)
        return self._chains[index]
