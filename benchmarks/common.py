"""What the benchmarks share. Run each from the repository root: python -m benchmarks.NAME"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass

SPINSAT = [sys.executable, "-m", "orchestrator.cli"]


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_mb: float  # of the largest single process
    stdout: str
    timed_out: bool

    @property
    def json(self):
        return json.loads(self.stdout)


def measure(command, timeout=None, stop=signal.SIGKILL):
    """Time a whole process, from its start to its exit."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, start_new_session=True)
        expired = threading.Event()

        def end_it():
            expired.set()
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, stop)

        timer = threading.Timer(timeout or 1e6, end_it)
        timer.start()
        try:
            _, process.returncode, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            end_it()
            raise
        finally:
            timer.cancel()
        seconds = time.perf_counter() - start
        output.seek(0)
        return Measurement(seconds, usage.ru_maxrss / 1024, output.read(), expired.is_set())


def spinsat(*args, timeout=None):
    return measure([*SPINSAT, *args, "--json"], timeout)


def print_row(*cells):
    """One row of a Markdown table, printed as soon as it is known."""
    texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("| " + " | ".join(texts) + " |", flush=True)


def print_header(*names):
    print_row(*names)
    print_row(*["---"] * len(names))
