"""The options that only MaxSAT has."""

from dataclasses import dataclass
from typing import Literal, get_args

from orchestrator.options import require_choice

Strategy = Literal["auto", "ihs", "i2hs"]
Encoding = Literal["tight", "paper", "hardware"]
Part = Literal[
    "core-guided",
    "hitting-sets",
    "abstract-cores",
    "hardening",
    "mip",
    "branch-and-bound",
    "local-search",
    "neighbourhoods",
    "adaptive-scheduling",
]


@dataclass(frozen=True)
class MaxSatSettings:
    strategy: Strategy = "auto"
    encoding: Encoding = "tight"
    without: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_choice("strategy", self.strategy, get_args(Strategy))
        require_choice("encoding", self.encoding, get_args(Encoding))
        for part in self.without:
            require_choice("without", part, get_args(Part))
