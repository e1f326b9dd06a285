"""What a MaxSAT actor reports after a slice of work."""

from dataclasses import dataclass

from encoders.arrays import Bools


@dataclass(frozen=True, eq=False)
class Progress:
    """A feasible assignment if a better one was found, and a proved bound on the optimum."""

    assignment: Bools | None = None
    lower: int = 0
    finished: bool = False
