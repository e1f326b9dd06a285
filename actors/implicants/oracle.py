"""The SAT side of the implicant loop: fresh models, repair, and primality."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from pysat.solvers import Solver

from encoders.arrays import Bools, Ints, offsets
from encoders.problems.clauses import to_assignment, to_literals
from encoders.problems.implicants import ImplicantProblem
from encoders.problems.rails import Rails

REPAIR_CONFLICTS = 500
MODEL_CONFLICTS = 20_000


class ImplicantOracle:
    """Takes and returns witnessed cubes. Inside, a cube is an assignment to the rails."""

    def __init__(self, problem: ImplicantProblem, seed: int) -> None:
        self._problem = problem
        self._rng = np.random.default_rng(seed)

    def look_for_model(self) -> tuple[Ints | None, bool]:
        """After a slice of search: a model if one was found, and whether one may exist."""
        if not self._problem.usable_clauses.lengths.all():
            return None, False
        self._plain_solver.conf_budget(MODEL_CONFLICTS)
        verdict = self._plain_solver.solve_limited()
        return self._plain_model() if verdict else None, verdict is not False

    def fresh_model(self) -> Ints | None:
        """A model near a random assignment, if one comes easily."""
        variables = np.unique(np.abs(self._rails.literals))
        signs = self._rng.choice([-1, 1], len(variables))
        self._plain_solver.set_phases((variables * signs).tolist())
        return self.look_for_model()[0]

    def implicant_under(self, literals: Sequence[int]) -> Ints:
        """A short implicant that agrees with the literals, which some model must hold."""
        self._plain_solver.solve(literals)
        return self._rails.decode(self._drop_spare(self._rails.encode(self._plain_model())))

    def repair(self, cubes: Sequence[Ints], shorten: bool) -> Ints | None:
        """The shortest implicant that comes of mending each cube, if any can be mended."""
        mended = [self._mend(self._rails.encode(cube)) for cube in cubes]
        found = [self._drop_spare(each) if shorten else each for each in mended if each is not None]
        return self._rails.decode(min(found, key=self._size)) if found else None

    def make_prime(self, cube: Ints) -> Ints:
        """A subset from which no visible literal can go, even with another witness."""
        rails = self._drop_spare(self._rails.encode(cube))
        if self._problem.has_hidden:
            priced = self._rails.num_priced
            for rail in self._rng.permutation(np.flatnonzero(rails[:priced])).tolist():
                if rails[rail]:
                    off = [*(-1 - np.flatnonzero(~rails[:priced])).tolist(), -1 - rail]
                    if self._rail_solver.solve(off):
                        rails = self._drop_spare(self._rail_model())
        return self._rails.decode(rails)

    def _mend(self, rails: Bools) -> Bools | None:
        if self._rails.wcnf.is_feasible(rails):
            return rails
        self._rail_solver.set_phases(to_literals(rails))
        self._rail_solver.conf_budget(REPAIR_CONFLICTS)
        return self._rail_model() if self._rail_solver.solve_limited() else None

    def _drop_spare(self, rails: Bools) -> Bools:
        """Greedily drop visible literals whose clauses all hold another, rarest first."""
        hard, (owners, starts) = self._rails.wcnf.hard, self._occurrences
        true = hard.true_literals(rails)
        covers = hard.count(true)
        spare = rails.copy()
        spare[self._rails.num_priced :] = False
        spare[np.abs(hard.literals[true & np.repeat(covers == 1, hard.lengths)]) - 1] = False
        candidates = np.flatnonzero(spare)
        rarity = np.diff(starts)[candidates] + self._rng.random(len(candidates))
        rails = rails.copy()
        for rail in candidates[np.argsort(rarity)].tolist():
            clauses = owners[starts[rail] : starts[rail + 1]]
            if covers[clauses].min() > 1:
                covers[clauses] -= 1
                rails[rail] = False
        return rails

    def _size(self, rails: Bools) -> int:
        return int(rails[: self._rails.num_priced].sum())

    def _plain_model(self) -> Ints:
        model = np.array(self._plain_solver.get_model(), np.int32)
        model = model[np.isin(np.abs(model), np.abs(self._problem.usable_clauses.literals))]
        return model[self._problem.is_usable(model)]

    def _rail_model(self) -> Bools:
        return to_assignment(self._rail_solver.get_model(), len(self._rails.literals))

    @cached_property
    def _rails(self) -> Rails:
        return Rails.of(self._problem)

    @cached_property
    def _occurrences(self) -> tuple[Ints, Ints]:
        """The clauses that each rail covers, back to back, and where each rail's run starts."""
        hard = self._rails.wcnf.hard
        positive = hard.literals > 0
        rails = hard.literals[positive] - 1
        counts = np.bincount(rails, minlength=len(self._rails.literals))
        return hard.owners[positive][np.argsort(rails)], offsets(counts)

    @cached_property
    def _plain_solver(self) -> Solver:
        return Solver("cadical195", self._problem.usable_clauses)

    @cached_property
    def _rail_solver(self) -> Solver:
        # MiniSat keeps to the phases that it is given, so a repair stays near its sample.
        return Solver("minisat22", self._rails.wcnf.hard)
