"""Asking an annealer for short cubes: the weights, the schedule, and the decoding."""

from dataclasses import dataclass
from typing import Self

from actors.annealers.request import AnnealRequest
from encoders.arrays import Ints
from encoders.problems.implicants import ImplicantProblem
from encoders.qubo.dual_rail import DualRail, Weights
from orchestrator.loops.implicant.settings import Regime
from orchestrator.run import Run

SAMPLES_DECODED = 8
MAX_SPIN_UPDATES = 2_000_000_000  # per request; about a second of the built-in annealer
MIN_SWEEPS = 50

# Breaking a clause costs little more than the literal that would mend it.
LIGHT_PENALTY = 1.1
LIGHT_BETAS = (2.5, 12.0)


@dataclass(frozen=True)
class Proposal:
    """Decoded samples, best first. They need not be implicants."""

    cubes: list[Ints]
    backend: str
    anneal_s: float
    certified: int  # how many of all the samples have the energy certificate


@dataclass(frozen=True)
class Schedule:
    weights: Weights
    beta_range: tuple[float, float] | None
    first_reads: int
    later_reads: int
    sweeps: int

    @classmethod
    def of(cls, problem: ImplicantProblem, regime: Regime) -> Self:
        safe = Weights.safe(problem.num_visible)
        if regime == "paper":
            return cls(safe, None, first_reads=1000, later_reads=100, sweeps=1000)
        if problem.formula and problem.has_hidden:
            # One broken clause near the root would excuse a whole subformula.
            return cls(safe, None, first_reads=128, later_reads=64, sweeps=1000)
        light = Weights(LIGHT_PENALTY, LIGHT_PENALTY)
        return cls(light, LIGHT_BETAS, first_reads=128, later_reads=32, sweeps=3000)

    async def propose(self, run: Run, model: DualRail, *, shrinking: bool) -> Proposal | None:
        spins = model.qubo.num_variables
        if not spins:
            return None
        reads = self.later_reads if shrinking else self.first_reads
        sweeps = max(MIN_SWEEPS, min(self.sweeps, MAX_SPIN_UPDATES // (reads * spins)))
        label = "shrink" if shrinking else "full"
        request = AnnealRequest(model.qubo, reads, sweeps, self.beta_range, label=label)
        if (reply := await run.anneal(request)) is None:
            return None
        cubes = [model.decode(sample) for sample in reply.samples[:SAMPLES_DECODED]]
        certified = int(model.certifies(reply.energies).sum())
        return Proposal(cubes, reply.backend, reply.anneal_s, certified)
