"""Which waiting job starts next: by priority, then by fair share, then by age."""

import time
from collections import Counter
from collections.abc import Callable, Collection
from typing import Protocol, TypeVar

SUSPECT_AFTER = 3  # crashes of the service under one job
_HALF_LIFE_SECONDS = 600.0


class Claim(Protocol):
    @property
    def user(self) -> str: ...

    @property
    def priority(self) -> int: ...

    @property
    def interruptions(self) -> int: ...


ClaimT = TypeVar("ClaimT", bound=Claim)


class FairShares:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._used: dict[str, float] = {}
        self._as_of = clock()

    def charge(self, user: str, seconds: float) -> None:
        """Count a job's run against its user. Old use fades, and is then forgotten."""
        now = self._clock()
        fade = 0.5 ** ((now - self._as_of) / _HALF_LIFE_SECONDS)
        self._used = {name: left for name, s in self._used.items() if (left := s * fade) > 1e-3}
        self._used[user] = self._used.get(user, 0.0) + seconds
        self._as_of = now

    def choose(self, waiting: Collection[ClaimT], running: Collection[Claim]) -> ClaimT | None:
        """`waiting` is oldest first. Suspects take turns, so that only the guilty one fails."""
        if any(job.interruptions >= SUSPECT_AFTER for job in running):
            waiting = [job for job in waiting if job.interruptions < SUSPECT_AFTER]
        held = Counter(job.user for job in running)

        def rank(job: Claim) -> tuple[int, int, float]:
            return -job.priority, held[job.user], self._used.get(job.user, 0.0)

        return min(waiting, key=rank, default=None)
