"""What a loop asks of an annealer, and what it gets back."""

from dataclasses import dataclass

from encoders.arrays import Bools, Floats
from encoders.qubo.model import Qubo


@dataclass(frozen=True, eq=False)
class AnnealRequest:
    """A model, and hints that each back end follows as far as it can."""

    qubo: Qubo
    num_reads: int = 64
    num_sweeps: int = 1000
    beta_range: tuple[float, float] | None = None
    initial_states: Bools | None = None
    seed: int | None = None
    label: str = "anneal"


@dataclass(frozen=True, eq=False)
class AnnealReply:
    """At least one well-formed sample, lowest energy first. Energies are recomputed locally."""

    samples: Bools
    energies: Floats
    backend: str
    anneal_s: float
