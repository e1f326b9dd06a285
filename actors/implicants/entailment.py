"""Implicants in the full sense: every completion has a witness, which may differ between them.

A cube is one exactly when it holds a literal of every clause over the visible variables that the
formula implies. So the minimum is an implicit hitting set of those clauses.
"""

import time
from collections.abc import Sequence

import numpy as np
from pysat.card import ITotalizer
from pysat.solvers import Solver

from encoders.arrays import Ints
from encoders.problems.elimination import eliminate
from encoders.problems.implicants import ImplicantProblem
from encoders.problems.plaisted_greenbaum import to_cnf

_CONFLICTS_PER_PAUSE = 2000


class Entailment:
    """Decides "for all completions there is a witness" with two SAT solvers."""

    def __init__(self, problem: ImplicantProblem) -> None:
        self._visible = set(problem.relevant.tolist())
        hidden = set(np.abs(problem.clauses.literals).tolist()) - self._visible
        self._clauses = eliminate(problem.clauses, hidden)
        self._witnesses = Solver("glucose4", map(list, self._clauses))
        # Its models are the completions that no witness is known for.
        self._completions = Solver("glucose4")
        self._top = problem.cnf.num_variables
        if problem.formula is not None:
            negation = to_cnf(problem.formula.negated())
            self._completions.append_formula(negation.clauses)
            self._top = max(self._top, negation.num_variables)
        self._falsifiers: dict[frozenset[int], int] = {}

    def missed_clause(self, cube: Sequence[int]) -> list[int] | None:
        """An implied clause with no literal in the cube, or None if the cube is an implicant."""
        while self._completions.solve(cube):
            true = set(self._completions.get_model())
            completion = [v if v in true else -v for v in self._visible]
            if not self._witnesses.solve(completion):
                return [-literal for literal in self._minimal_core()]
            self._rule_out(set(self._witnesses.get_model()))
        return None

    def _minimal_core(self) -> list[int]:
        untested, needed = list(self._witnesses.get_core() or ()), list[int]()
        while untested:
            literal = untested.pop()
            if self._witnesses.solve(needed + untested):
                needed.append(literal)
        return needed

    def _rule_out(self, model: set[int]) -> None:
        """Later completions must break a clause that this witness leaves to the visible part."""
        witness = {literal for literal in model if abs(literal) not in self._visible}
        left = {
            frozenset(literal for literal in clause if abs(literal) in self._visible)
            for clause in self._clauses
            if witness.isdisjoint(clause)
        }
        for clause in left - self._falsifiers.keys():
            self._top = self._falsifiers[clause] = self._top + 1
            self._completions.append_formula([[-self._top, -literal] for literal in clause])
        self._completions.add_clause([self._falsifiers[clause] for clause in left])


class ShortestEntailing:
    """Looks for ever longer cubes that hit the implied clauses seen so far."""

    def __init__(self, problem: ImplicantProblem, seed: int) -> None:
        self._problem = problem
        self._rng = np.random.default_rng(seed)
        self._entailment = Entailment(problem)
        literals = np.concatenate([problem.relevant, -problem.relevant])
        usable = literals[problem.is_usable(literals)].tolist()
        self._top = problem.cnf.num_variables + len(usable)
        self._rails = dict(zip(usable, range(self._top, 0, -1), strict=False))
        # A candidate must at least lie inside one model.
        self._candidates = Solver("glucose4", problem.clauses)
        self._candidates.append_formula([[-rail, lit] for lit, rail in self._rails.items()])
        self._sizes: ITotalizer | None = None
        self._lower = 0

    def make_prime(self, cube: Ints) -> Ints:
        needed: list[int] = []
        untested = self._rng.permutation(self._problem.visible_part(cube)).tolist()
        while untested:
            literal = untested.pop()
            if self._refute(needed + untested):
                needed.append(literal)
        return np.array(needed, np.int32)

    def advance(self, seconds: float, upper: int) -> tuple[Ints | None, int]:
        """A minimum if one below `upper` turns up in time, and a lower bound."""
        deadline = time.monotonic() + seconds
        while self._lower < upper and time.monotonic() < deadline:
            self._candidates.conf_budget(_CONFLICTS_PER_PAUSE)
            verdict = self._candidates.solve_limited([self._at_most(self._lower)])
            if verdict is False:
                self._lower += 1
            elif verdict:
                model = self._candidates.get_model()
                cube = [literal for literal, rail in self._rails.items() if model[rail - 1] > 0]
                if not self._refute(cube):
                    return np.array(cube, np.int32), self._lower
        return None, self._lower

    def _refute(self, cube: list[int]) -> bool:
        if (clause := self._entailment.missed_clause(cube)) is None:
            return False
        self._candidates.add_clause([self._rails[lit] for lit in clause if lit in self._rails])
        return True

    def _at_most(self, size: int) -> int:
        if self._sizes is None:
            self._sizes = ITotalizer(list(self._rails.values()), 1, self._top)
        self._sizes.increase(size)
        self._candidates.append_formula(self._sizes.cnf.clauses)
        self._sizes.cnf.clauses.clear()
        return -int(self._sizes.rhs[size])
