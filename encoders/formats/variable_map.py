"""The JSON file that says what the variables of an exported QUBO mean."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass

from encoders.errors import InputError
from encoders.formats.source import Source, read_source

_HEADER = {"format": "spinsat-variable-map", "version": 1}


@dataclass(frozen=True)
class VariableMap:
    """A QUBO variable's label is the DIMACS literal that it stands for.

    Labels above `num_variables` are ancillas. `forced` lists the literals that propagation
    fixed. A sample in which `mirror` is 1 stands for its complement.
    """

    encoding: str
    num_variables: int
    literals: list[int]
    ancillas: list[int]
    forced: list[int]
    mirror: int | None = None
    names: list[str] | None = None

    def decode(self, sample: Mapping[int, int]) -> list[int]:
        """The literals that a sample chooses: a full assignment, or for dual-rail a cube."""
        on = self.mirror is None or sample[self.mirror] <= 0
        true = {*self.forced, *(label for label in self.literals if (sample[label] > 0) == on)}
        if self.encoding == "dual-rail":
            return sorted((literal for literal in true if -literal not in true), key=abs)
        return [v if v in true else -v for v in range(1, self.num_variables + 1)]

    def to_json(self) -> str:
        return json.dumps(_HEADER | asdict(self)) + "\n"

    @classmethod
    def read(cls, source: Source) -> VariableMap:
        document = read_source(source)
        try:
            fields = dict(json.loads(document.text))
            if {key: fields.pop(key, None) for key in _HEADER} == _HEADER:
                return cls(**fields)
        except (ValueError, TypeError, RecursionError):
            pass
        raise InputError(f"not a variable map of version {_HEADER['version']}", document.name)
