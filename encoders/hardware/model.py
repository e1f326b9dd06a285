"""What the compiler makes: gates, their layout, and an Ising model on a chip's qubits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from encoders.arrays import Bools, Ints, offsets
from encoders.errors import SpinsatError
from encoders.hardware.penalty import Edge, Penalty, ordered
from encoders.hardware.topology import Chip, Topology
from encoders.qubo.model import Qubo, QuboBuilder


class DoesNotFitError(SpinsatError):
    """The problem is too large for the chip."""

    @classmethod
    def on(cls, chip: Chip, needs: str) -> DoesNotFitError:
        size = f"{chip.topology}, which has {chip.working.sum():,} working qubits"
        return cls(f"the problem does not fit on {size}: {needs}")


@dataclass(frozen=True)
class Gate:
    """Variable i of the penalty is `literals[i]`. A gate with no weight is hard."""

    penalty: Penalty
    literals: tuple[int, ...]
    weight: int | None = None


@dataclass(frozen=True)
class PlacedGate:
    gate: Gate
    qubits: tuple[int, ...]  # per spin of the penalty


Tree = dict[int, int | None]  # each qubit's parent, parents first


@dataclass(frozen=True)
class Layout:
    gates: list[PlacedGate]
    chains: dict[int, Tree]  # per variable


@dataclass(frozen=True, eq=False)
class IsingModel:
    """offset + sum linear[q] s_q + sum quadratic[p, q] s_p s_q, with true as spin +1.

    `linear` lists every qubit in use. `chains` holds the qubits of each of the input's variables.
    """

    topology: str
    gap: float
    offset: float
    linear: dict[int, float]
    quadratic: dict[Edge, float]
    chains: dict[str, list[int]]

    @cached_property
    def qubits(self) -> Ints:
        """The qubit behind each variable of `to_qubo`, and each column of a sample."""
        return np.array(sorted(self.linear), np.int64)

    def to_dict(self) -> dict[str, Any]:
        return {
            "topology": self.topology,
            "gap": self.gap,
            "offset": self.offset,
            "linear": {str(qubit): bias for qubit, bias in sorted(self.linear.items())},
            "quadratic": [[*edge, coupling] for edge, coupling in sorted(self.quadratic.items())],
            "chains": self.chains,
        }

    def to_qubo(self, reversed_spins: Bools | None = None) -> Qubo:
        """The same energies over bits, a marked qubit's bit being 1 where its spin is -1."""
        signs = np.ones(len(self.qubits)) if reversed_spins is None else 1.0 - 2 * reversed_spins
        biases = signs * [self.linear[qubit] for qubit in self.qubits.tolist()]
        first, second = np.searchsorted(self.qubits, list(self.quadratic)).reshape(-1, 2).T
        couplings = signs[first] * signs[second] * list(self.quadratic.values())
        builder = QuboBuilder(len(signs))
        builder.offset = self.offset - float(biases.sum()) + float(couplings.sum())
        builder.add_linear(np.arange(len(signs)), 2 * biases)
        builder.add_linear([first, second], -2 * couplings)
        builder.add_quadratic(first, second, 4 * couplings)
        return builder.build()

    def decode(self, samples: Bools) -> Bools:
        """Per sample, the value of each of `chains`. A broken chain takes its majority's."""
        lengths = np.array([len(chain) for chain in self.chains.values()], np.int64)
        members = np.searchsorted(self.qubits, [q for chain in self.chains.values() for q in chain])
        starts = offsets(lengths)[:-1]
        votes = np.add.reduceat(samples[:, members].astype(np.int64), starts, axis=1)
        return np.where(2 * votes == lengths, samples[:, members[starts]], 2 * votes > lengths)


@dataclass(frozen=True, eq=False)
class CompiledModel(IsingModel):
    """For MaxSAT, a state with whole chains has at best `energy_per_cost` times its cost."""

    layout: Layout
    energy_per_cost: float | None
    contradictory: bool  # Simplification alone showed that no state is a solution.

    @property
    def longest_chain(self) -> int:
        return max(map(len, self.layout.chains.values()), default=0)

    @property
    def beta_range(self) -> tuple[float, float]:
        """For simulated annealing: from where chains are molten to where the gap is frozen."""
        return 0.5, 8 / self.gap

    def summary(self) -> dict[str, Any]:
        scale = {} if self.energy_per_cost is None else {"energy_per_cost": self.energy_per_cost}
        return {
            "topology": self.topology,
            "gates": len(self.layout.gates),
            "qubits": len(self.linear),
            "longest_chain": self.longest_chain,
            "gap": self.gap,
            **scale,
        }

    def to_dict(self) -> dict[str, Any]:
        return self.summary() | super().to_dict()


@dataclass(frozen=True, eq=False)
class PlacedPenalty(IsingModel):
    """`penalty` is the same model in rationals. If `optimal`, the piece allows no larger gap."""

    penalty: Penalty
    optimal: bool

    @classmethod
    def of(
        cls, penalty: Penalty, qubits: tuple[int, ...], topology: Topology, optimal: bool
    ) -> PlacedPenalty:
        return cls(
            topology=str(topology),
            gap=float(penalty.gap),
            offset=float(penalty.offset),
            linear=dict(zip(qubits, map(float, penalty.biases), strict=True)),
            quadratic={
                ordered(qubits[a], qubits[b]): float(coupling)
                for (a, b), coupling in penalty.couplings.items()
            },
            chains={str(i + 1): [qubits[i]] for i in range(penalty.num_variables)},
            penalty=penalty,
            optimal=optimal,
        )

    def to_dict(self) -> dict[str, Any]:
        ancillas = list(self.linear)[self.penalty.num_variables :]
        claims = {"exact": self.penalty.exact, "optimal": self.optimal}
        return super().to_dict() | {"ancillas": ancillas} | claims
