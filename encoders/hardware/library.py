"""Penalties that fit one cell, by NPN class: shipped as data, and extended in a user cache."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from encoders.errors import InputError, SpinsatError
from encoders.formats.source import write_atomically
from encoders.hardware.penalty import CHAIN_GAP, Penalty
from encoders.hardware.sites import positions_in_cell
from encoders.hardware.tables import Table, arity, canonical
from encoders.hardware.topology import CELL_SIZE

VERSION = 1
SHIPPED = Path(__file__).parent / "gates"
_EFFORT = 1_000_000

Key = tuple[Table, bool]  # a class's representative, and whether its penalty is exact


@dataclass(frozen=True)
class Entry:
    """`penalty` is None where synthesis found none, so that it is not tried again."""

    name: str
    table: Table
    exact: bool
    penalty: Penalty | None

    def to_dict(self) -> dict[str, Any]:
        stored: dict[str, Any] = {"name": self.name, "table": self.table, "exact": self.exact}
        if penalty := self.penalty:
            stored["gap"], stored["offset"] = str(penalty.gap), str(penalty.offset)
            stored["biases"] = [str(bias) for bias in penalty.biases]
            stored["couplings"] = [[*edge, str(j)] for edge, j in penalty.couplings.items()]
        return stored


def target_gap(exact: bool) -> Fraction:
    """A hard gate must be as firm as a chain. Soft gates are scaled down in any case."""
    return Fraction(1 if exact else CHAIN_GAP)


def synthesise_entry(name: str, key: Key, cell: str, thorough: bool) -> Entry:
    """The gate on the fewest qubits. A thorough search tries the whole cell again, harder."""
    from encoders.hardware.synthesis import best_gate

    table, exact = key
    target, width = target_gap(exact), arity(table)
    tries = [(size, _EFFORT) for size in range(width, CELL_SIZE + 1)]
    if thorough and width <= 4:  # With fewer than 4 ancillas, little is left undecided.
        tries.append((CELL_SIZE, 30 * _EFFORT))
    found = (best_gate(table, exact, cell, size, target, effort) for size, effort in tries)
    return Entry(name, table, exact, next(filter(None, found), None))


class GateLibrary:
    def __init__(self, cell: str) -> None:
        self.cell = cell
        self._folder = cache_folder() / f"gates-v{VERSION}" / cell
        self._entries = dict(_shipped(cell))

    def find(self, table: Table, exact: bool) -> Penalty | None:
        """The penalty of the table's class, if it is shipped or has been asked for."""
        entry = self._entries.get((canonical(table)[0], exact))
        return entry.penalty if entry else None

    def knows(self, table: Table, exact: bool) -> bool:
        """Whether the class has been tried, here or by an earlier run."""
        key = canonical(table)[0], exact
        if key not in self._entries:
            self._load(self._path(key))
        return key in self._entries

    def extend(
        self, table: Table, exact: bool, name: str = "on demand", thorough: bool = False
    ) -> Entry:
        """Synthesise the class's gate, unless there is one already."""
        key = canonical(table)[0], exact
        if not self.knows(*key) or self._entries[key].penalty is None:
            entry = self._entries[key] = synthesise_entry(name, key, self.cell, thorough)
            with contextlib.suppress(OSError, SpinsatError):  # The cache only saves time.
                self._folder.mkdir(parents=True, exist_ok=True)
                write_atomically(self._path(key), format_library(self.cell, [entry]))
        return self._entries[key]

    def entries(self) -> list[Entry]:
        for path in sorted(self._folder.glob("*.json")):
            self._load(path)
        return list(self._entries.values())

    def _path(self, key: Key) -> Path:
        return self._folder / f"{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.json"

    def _load(self, path: Path) -> None:
        with contextlib.suppress(OSError, InputError):  # A damaged file is made again.
            for entry in read_library(path, self.cell):
                self._entries[entry.table, entry.exact] = entry


def cache_folder() -> Path:
    if folder := os.environ.get("SPINSAT_CACHE_DIR"):
        return Path(folder)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "spinsat"


def format_library(cell: str, entries: Iterable[Entry]) -> str:
    lines = ",\n".join(json.dumps(entry.to_dict()) for entry in entries)
    return f'{{"version": {VERSION}, "cell": "{cell}", "gates": [\n{lines}\n]}}\n'


def read_library(path: Path, cell: str) -> list[Entry]:
    """The entries of a library file, each penalty verified again."""
    try:
        stored = json.loads(path.read_bytes())
        if (stored["version"], stored["cell"]) != (VERSION, cell):
            raise ValueError(f"it is not of version {VERSION} for {cell}")
        return [_entry(gate, cell) for gate in stored["gates"]]
    except (ValueError, LookupError, TypeError, ArithmeticError, SpinsatError) as error:
        raise InputError(f"not a usable gate library ({error})", str(path)) from None


@cache
def _shipped(cell: str) -> dict[Key, Entry]:
    return {(e.table, e.exact): e for e in read_library(SHIPPED / f"{cell}.json", cell)}


def _entry(stored: dict[str, Any], cell: str) -> Entry:
    table, exact, penalty = tuple(stored["table"]), bool(stored["exact"]), None
    if "gap" in stored:
        gap, offset = Fraction(stored["gap"]), Fraction(stored["offset"])
        biases = tuple(map(Fraction, stored["biases"]))
        couplings = {(a, b): Fraction(weight) for a, b, weight in stored["couplings"]}
        penalty = Penalty(table, exact, gap, offset, biases, couplings)
        if gap < target_gap(exact) or not len(positions_in_cell(penalty, cell)):
            raise ValueError(f"{stored['name']} is too weak, or does not fit a cell")
        penalty.verify()
    return Entry(str(stored["name"]), table, exact, penalty)
