"""The actor that looks for a satisfying product state, and proves it."""

import time
from contextlib import suppress
from functools import cached_property

import numpy as np
from pysat.solvers import Solver

from actors.theory.amplitudes import Amplitudes
from actors.theory.homotopy import Homotopy
from actors.theory.matchings import maximum_matching
from actors.theory.newton import descend
from actors.theory.reports import ZERO_ENERGY, Finding
from actors.theory.snapping import Snapper
from encoders.errors import WrongAnswerError
from encoders.problems.qsat import Complexes, Qsat, normalised, random_complexes
from encoders.qsat_proofs.certificates import Promise, Witness
from encoders.qsat_proofs.witness import check_promise, check_witness

MAX_JACOBIAN_ENTRIES = 4_000_000
_BATCH_ENTRIES, _MAX_STARTS = 50_000, 32
_CONFLICTS = 10_000
_ACCURACY = 1e-3


class WitnessSearch:
    """It works on `_core`, the instance without the qubits that no constraint touches."""

    def __init__(self, instance: Qsat, seed: int) -> None:
        everything = list(range(len(instance.constraints)))
        self._instance, self._core = instance, instance.restricted(everything)
        self._qubits = instance.qubits_of(everything)
        self._rng = np.random.default_rng(seed)
        self._basis_solver = _basis_state_solver(self._core)
        self._size = len(everything) * self._core.qubits

    def search(self, seconds: float) -> Finding | None:
        """The best state from a slice of work: a basis state, a descent or a homotopy path."""
        deadline = time.monotonic() + seconds
        if (basis_state := self._find_basis_state()) is not None:
            witness = Witness(self._embed(basis_state), [])
            check_witness(self._instance, witness)
            return Finding(witness.point, witness)
        if self._size > MAX_JACOBIAN_ENTRIES or self._core.is_classical:
            return None
        count = int(np.clip(_BATCH_ENTRIES // self._size, 1, _MAX_STARTS))
        state, energy = self._descend(random_complexes(self._rng, count, self._core.qubits, 2))
        if energy > ZERO_ENERGY and (root := self._follow_a_matching()) is not None:
            state, energy = self._descend(root)
        while energy > ZERO_ENERGY and time.monotonic() < deadline:
            starts = random_complexes(self._rng, count, self._core.qubits, 2)
            state, energy = min((state, energy), self._descend(starts), key=lambda pair: pair[1])
        return self._finding(state, energy)

    def polish(self, states: Complexes) -> Finding:
        """The best outcome of a descent from each of some promising states."""
        if not 0 < self._size <= MAX_JACOBIAN_ENTRIES:
            return self._finding(states[0, self._qubits], np.inf)
        return self._finding(*self._descend(states[:, self._qubits]))

    def close(self) -> None:
        if self._basis_solver is not None:
            self._basis_solver.delete()
        self._basis_solver = None

    @cached_property
    def _amplitudes(self) -> Amplitudes:
        return Amplitudes(self._core)

    @cached_property
    def _snapper(self) -> Snapper:
        return Snapper(self._core, self._amplitudes)

    def _find_basis_state(self) -> Complexes | None:
        if self._basis_solver is None:
            return None
        self._basis_solver.conf_budget(_CONFLICTS)
        satisfiable = self._basis_solver.solve_limited()
        if satisfiable:
            bits = np.zeros(self._core.qubits, np.int64)
            bits[[literal - 1 for literal in self._basis_solver.get_model() if literal > 0]] = 1
            return np.eye(2, dtype=np.complex128)[bits]
        if satisfiable is not None:
            self.close()
        return None

    def _descend(self, starts: Complexes) -> tuple[Complexes, float]:
        states, energies = descend(self._amplitudes, starts)
        return states[energies.argmin()], float(energies.min())

    def _follow_a_matching(self) -> Complexes | None:
        """With a qubit for every constraint, one path leads past every local minimum."""
        matching = maximum_matching([c.support for c in self._core.constraints])
        if matching.min() < 0:
            return None
        root = Homotopy(self._core, int(self._rng.integers(2**31))).track(matching[None], _ACCURACY)
        return None if np.isnan(root).any() else root

    def _finding(self, state: Complexes, energy: float) -> Finding:
        if energy < ZERO_ENERGY and (witness := self._snapper.prove(state)):
            # Adding qubits that no constraint touches changes nothing that the checker reads.
            point = self._embed(witness.point)
            return Finding(point, Witness(point, [self._qubits[q] for q in witness.free]))
        promise = Promise(self._embed(normalised(state)))
        with suppress(WrongAnswerError):
            check_promise(self._instance, promise)
            return Finding(promise.point, promise)
        return Finding(promise.point)

    def _embed(self, state: Complexes) -> Complexes:
        whole = np.tile(np.array([1, 0], np.complex128), (self._instance.qubits, 1))
        whole[self._qubits] = state
        return whole


def _basis_state_solver(instance: Qsat) -> Solver | None:
    """A basis state satisfies a constraint exactly where the vector has a zero."""
    if any(constraint.vector.all() for constraint in instance.constraints):
        return None
    solver = Solver(name="cadical195")
    for constraint in instance.constraints:
        variables = np.array(constraint.support) + 1
        for bits in np.argwhere(constraint.vector.reshape((2,) * len(variables))):
            solver.add_clause(np.where(bits, -variables, variables).tolist())
    return solver
