"""The theory solver: lemmas from one cell, as in the paper, or from a sweep of a whole cube."""

from dataclasses import dataclass, field
from importlib import import_module

import numpy as np

from actors.theory.cells import box_of, cell_of
from actors.theory.sweep import FRAME_SIZE, NOT_REFUTED, OPEN_CELL, REFUTED, SKIPPED, Table
from encoders.arrays import Ints
from encoders.problems.qsat import Constraint, Qsat
from encoders.qsat_proofs.certificates import Box, Lemma


@dataclass
class Sweep:
    """The cube is the union of the lemmas' boxes and the cubes left, with the deepest last."""

    cells: int
    lemmas: list[Lemma] = field(default_factory=list)
    cubes: list[Box] = field(default_factory=list)
    open_cell: Ints | None = None


class TheorySolver:
    def __init__(self, instance: Qsat, theory: str, depth: int) -> None:
        self._instance, self._depth = instance, depth
        self._theory = import_module(f"actors.theory.{theory}")
        self._table = Table.of(instance)
        self._frames = np.zeros((instance.qubits, FRAME_SIZE))
        self._blame = np.zeros(len(self._table.supports))
        self._scratch = np.zeros(np.diff(self._table.form_starts).max(initial=0), np.complex128)

    def leaf(self, constraint: int, cell: Ints) -> int | None:
        """The token of a leaf that refutes the constraint on the cell, if the theory finds one."""
        self._describe(constraint, cell)
        evidence = self._theory.examine(
            self._table, constraint, self._frames, self._blame, self._scratch
        )
        if evidence == NOT_REFUTED:
            return None
        return ~int(constraint + evidence * len(self._instance.constraints))

    def conflicts(self, cell: Ints) -> list[Lemma]:
        """One generalised lemma for each constraint that is refuted on the cell."""
        leaves = ((j, self.leaf(j, cell)) for j in range(len(self._instance.constraints)))
        return [self._generalise(j, cell.copy(), leaf) for j, leaf in leaves if leaf is not None]

    def extent(self, cell: Ints) -> tuple[float, float]:
        """The enclosures' areas and largest squared moduli, each summed over the constraints."""
        total = np.zeros(2)
        for constraint in range(len(self._instance.constraints)):
            self._describe(constraint, cell)
            total += self._theory.extent(self._table, constraint, self._frames, self._scratch)
        return float(total[0]), float(total[1])

    def sweep(self, cube: Box, budget: int) -> Sweep:
        """Refute as much of the cube as `budget` cells allow."""
        qubits = self._instance.qubits
        cell, tree = cell_of(cube, qubits), np.empty(budget, np.int32)
        path = np.zeros((2 * qubits * self._depth, 3), np.int64)
        stamps = (
            np.zeros(qubits, np.int64),
            np.full(len(self._table.margins), -1),
            np.full(qubits, -1),
        )
        work = (self._frames, self._blame, self._scratch, np.zeros(qubits), *stamps)
        outcome, size, height = self._theory.sweep(self._table, cell, self._depth, tree, path, work)
        if outcome == REFUTED:
            return Sweep(size, [self._lemma(cell, tree[:size])])
        swept = Sweep(size, [], [box_of(cell)], cell.copy() if outcome == OPEN_CELL else None)
        for angle, lower_start, upper_start in path[:height][::-1].tolist():
            cell[angle] ^= 1  # the sibling, which is finished if it is the lower half
            if cell[angle] % 2:
                swept.cubes.append(box_of(cell))
            else:
                swept.lemmas.append(self._lemma(cell, tree[lower_start:upper_start]))
            cell[angle] //= 2
        swept.cubes.reverse()
        return swept

    def _generalise(self, constraint: int, cell: Ints, leaf: int) -> Lemma:
        """Algorithm 2: drop trailing bits while the cell stays refuted.

        All angles lose bits together at first, which saves most of the theory calls.
        """
        support = self._instance.constraints[constraint].support
        angles = [2 * qubit + side for qubit in support for side in (0, 1)]
        moves = [(angles, bits) for bits in (16, 8, 4, 2, 1)] + [([angle], 1) for angle in angles]
        for group, bits in moves:
            if (before := cell[group]).min() >> bits == 0:
                continue
            cell[group] >>= bits
            if (wider := self.leaf(constraint, cell)) is None:
                cell[group] = before
                continue
            leaf = wider
            if len(group) == 1:
                moves.append((group, bits))  # to be tried again after the other angles
        return Lemma.of(box_of(cell, support), np.array([leaf]))

    def _lemma(self, cell: Ints, tree: Ints) -> Lemma:
        """The box leaves out the qubits that no leaf's constraint touches."""
        used = np.bincount(~tree[tree < 0] % len(self._instance.constraints))
        qubits = self._instance.qubits_of(np.flatnonzero(used).tolist())
        return Lemma.of(box_of(cell, qubits), tree[tree != SKIPPED])

    def _describe(self, constraint: int, cell: Ints) -> None:
        for qubit in self._instance.constraints[constraint].support:
            self._theory.describe(cell[2 * qubit], cell[2 * qubit + 1], self._frames, qubit)


def warm_up() -> None:
    instance = Qsat(1, (Constraint((0,), np.array([1, 1j])),))
    for theory in ("cap", "polygon"):
        solver = TheorySolver(instance, theory, depth=2)
        solver.sweep((), budget=8)
        solver.conflicts(np.array([4, 4]))
        solver.extent(np.array([4, 4]))
