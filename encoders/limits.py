"""Bounds on input size, each of which an environment variable can raise."""

import os
from dataclasses import dataclass

from encoders.errors import UsageError


@dataclass(frozen=True)
class Limit:
    variable: str
    default: int

    @property
    def value(self) -> int:
        text = os.environ.get(self.variable)
        if text is None:
            return self.default
        if not text.isdecimal():
            raise UsageError(f"{self.variable} must be a whole number, not {text!r}")
        return int(text)

    def refusal(self, what: str) -> str:
        return f"{what} is over the limit of {self.value:,}; set {self.variable} to raise it"


MAX_BYTES = Limit("SPINSAT_MAX_BYTES", 2 << 30)
MAX_VARIABLE = Limit("SPINSAT_MAX_VARIABLE", 50_000_000)
MAX_NESTING = Limit("SPINSAT_MAX_NESTING", 1_000_000)
MAX_SUPPORT = Limit("SPINSAT_MAX_SUPPORT", 12)
