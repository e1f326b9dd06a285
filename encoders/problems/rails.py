"""A minimum implicant as MaxSAT over the two rails."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from encoders.arrays import Bools, Ints
from encoders.problems.clauses import Clauses
from encoders.problems.implicants import ImplicantProblem
from encoders.problems.wcnf import Wcnf


@dataclass(frozen=True, eq=False)
class Rails:
    """Variable i + 1 of `wcnf` is true when the cube holds `literals[i]`.

    Each visible literal that occurs has a rail, which costs 1; these come first. A hidden
    variable gains nothing by staying free, so it keeps one plain variable.
    """

    wcnf: Wcnf
    literals: Ints

    @classmethod
    def of(cls, problem: ImplicantProblem) -> Rails:
        clauses = problem.usable_clauses
        visible = problem.is_visible(clauses.literals)
        priced = np.unique(clauses.literals[visible])
        literals = np.concatenate([priced, np.unique(np.abs(clauses.literals[~visible]))])
        rail_of = np.zeros(2 * len(problem.visible) + 1, np.int32)
        rails = np.arange(1, len(literals) + 1)
        rail_of[-literals[len(priced) :]] = -rails[len(priced) :]
        rail_of[literals] = rails
        both = priced[(priced > 0) & (rail_of[-priced] != 0)]
        exclusions = Clauses.from_matrix(-np.stack([rail_of[both], rail_of[-both]], axis=1))
        hard = Clauses.concatenate([Clauses(rail_of[clauses.literals], clauses.starts), exclusions])
        soft = Clauses.from_matrix(-rails[: len(priced), None])
        return cls(Wcnf(len(literals), hard, soft, np.ones(len(priced), np.int64)), literals)

    @property
    def num_priced(self) -> int:
        return len(self.wcnf.soft)

    def encode(self, cube: Ints) -> Bools:
        return np.isin(self.literals, cube)

    def decode(self, assignment: Bools) -> Ints:
        hidden = np.arange(len(self.literals)) >= self.num_priced
        return np.where(assignment, self.literals, -self.literals)[assignment | hidden]
