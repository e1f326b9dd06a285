"""The options of an enumeration."""

from dataclasses import dataclass

from encoders.errors import UsageError
from encoders.formats.implicants import Projection


@dataclass(frozen=True)
class EnumerationSettings:
    project: Projection | None = None
    limit: int | None = None
    keep_cubes: bool = True  # If not, they are only streamed.

    def __post_init__(self) -> None:
        if self.limit is not None and self.limit < 0:
            raise UsageError(f"the limit must be 0 or more cubes, not {self.limit}")
