"""Where an experiment keeps its rows and traces, so that it can be stopped and resumed."""

import fcntl
import json
import os
from pathlib import Path
from typing import Any, Self

from encoders.errors import SpinsatError
from encoders.formats.source import read_source, require_writable, write_atomically
from orchestrator.experiments.table import Row, format_rows, parse_rows


def trace_file(results: Path, trial: str) -> Path:
    return results.with_suffix(".traces") / f"{Path(trial).name}.json"


def stored_rows(results: Path) -> list[Row]:
    """The rows so far. A file that holds anything else is refused, and so is never replaced."""
    if not results.is_file() or not results.stat().st_size:
        return []
    return parse_rows(read_source(results), to_rewrite=True)


class ResultStore:
    """Open for one experiment at a time. Failed rows of `planned` trials are dropped, to retry."""

    def __init__(self, results: Path, planned: set[str]) -> None:
        self._results = results
        self._planned = planned
        self.rows: dict[str, Row] = {}

    def __enter__(self) -> Self:
        require_writable(self._results)
        self._lock = self._lock_traces()
        try:
            stored = stored_rows(self._results)
            kept = [row for row in stored if not (row.error and row.trial in self._planned)]
            write_atomically(self._results, format_rows(kept, header=True))
            self.rows = {row.trial: row for row in kept}
        except BaseException:
            os.close(self._lock)
            raise
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._lock)

    def add(self, row: Row, trace: dict[str, Any] | None) -> None:
        if trace is not None:
            write_atomically(trace_file(self._results, row.trial), json.dumps(trace))
        try:
            with self._results.open("a", encoding="utf-8", errors="replace") as file:
                file.write(format_rows([row], header=False))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise SpinsatError(f"cannot write {self._results}: {error.strerror}") from None
        self.rows[row.trial] = row

    def _lock_traces(self) -> int:
        """The folder holds the lock, because the results file gets replaced."""
        folder = trace_file(self._results, "").parent
        try:
            folder.mkdir(exist_ok=True)
            descriptor = os.open(folder, os.O_RDONLY)
        except OSError as error:
            raise SpinsatError(f"cannot create {folder}: {error.strerror}") from None
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise SpinsatError(f"another experiment is writing {self._results}") from None
        return descriptor
