"""Checking UN-PRODSAT by a cover of refuted boxes."""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from operator import itemgetter

from pysat.formula import IDPool
from pysat.solvers import Solver

from encoders.errors import WrongAnswerError
from encoders.problems.qsat import Qsat
from encoders.qsat_proofs.certificates import DIRECTIONS, MAX_DEPTH, Box, Cover, Lemma
from encoders.qsat_proofs.enclosures import Enclosure, Nodes

_REMEMBERED_LEAVES = 1 << 20


def check_cover(instance: Qsat, cover: Cover) -> str:
    require_no_gap(lemma.box for lemma in cover.lemmas)
    leaves = sum(map(LemmaChecker(instance).check, cover.lemmas))
    return f"{len(cover.lemmas):,} boxes cover every state, and their {leaves:,} cells are refuted"


class LemmaChecker:
    def __init__(self, instance: Qsat) -> None:
        self._angles = 2 * instance.qubits
        self._enclosures = [Enclosure(constraint) for constraint in instance.constraints]
        self._nodes_of = [
            itemgetter(*(2 * qubit + side for qubit in constraint.support for side in (0, 1)))
            for constraint in instance.constraints
        ]
        self._refutes = lru_cache(_REMEMBERED_LEAVES)(self._test)

    def check(self, lemma: Lemma) -> int:
        """Walk the tree, refute every leaf, and return how many there are."""
        cell = defaultdict(lambda: 1, lemma.box)
        path: list[int] = []
        tokens = lemma.tree().tolist()
        for position, token in enumerate(tokens, 1):
            if token >= 0:
                if token >= self._angles or cell[token] >> MAX_DEPTH:
                    raise WrongAnswerError("a lemma halves an angle that cannot be halved")
                cell[token] *= 2
                path.append(token)
                continue
            self._check_leaf(token, cell)
            while path and cell[path[-1]] & 1:
                cell[path.pop()] >>= 1
            if path:
                cell[path[-1]] += 1
            elif position == len(tokens):
                return (position + 1) // 2
            else:
                break
        raise WrongAnswerError("a lemma's tokens are not one complete tree")

    def _check_leaf(self, token: int, cell: dict[int, int]) -> None:
        if ~token >= len(self._enclosures) * (DIRECTIONS + 1):
            raise WrongAnswerError("a lemma names a constraint that the problem does not have")
        evidence, constraint = divmod(~token, len(self._enclosures))
        if not self._refutes(constraint, self._nodes_of[constraint](cell), evidence):
            raise WrongAnswerError(f"constraint {constraint} may hold on a cell said to be refuted")

    def _test(self, constraint: int, nodes: Nodes, evidence: int) -> bool:
        return self._enclosures[constraint].excludes_zero(nodes, evidence)


def require_no_gap(boxes: Iterable[Box]) -> None:
    """Ask a SAT solver, other than the search's, for the bits of a point outside every box."""
    bits = IDPool()
    with Solver(name="cadical195") as solver:
        for box in boxes:
            solver.add_clause(
                [
                    bits.id((angle, level)) * (-1 if bit == "1" else 1)
                    for angle, node in box
                    for level, bit in enumerate(f"{node:b}"[1:])
                ]
            )
        if solver.solve():
            raise WrongAnswerError("the refuted boxes leave some states uncovered")
