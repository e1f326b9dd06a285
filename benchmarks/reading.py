"""Time and memory of the WCNF reader, beside PySAT's: python -m benchmarks.reading"""

import sys
import tempfile
from pathlib import Path

from benchmarks.common import measure, print_header, print_row

WRITE = """
import sys, numpy as np
count, rng = int(sys.argv[2]), np.random.default_rng(0)
literals = rng.integers(1, count // 4, (count, 3)) * rng.choice([-1, 1], (count, 3))
weights = np.where(np.arange(count) % 5, "h", rng.integers(1, 1000, count).astype(str))
with open(sys.argv[1], "w") as file:
    file.writelines(f"{w} {a} {b} {c} 0\\n" for w, (a, b, c) in zip(weights, literals.tolist()))
"""
READERS = {
    "spinsat": "from encoders.formats.dimacs import read_wcnf as read",
    "PySAT": "from pysat.formula import WCNF as read",
}
READ = """
import sys, time
start = time.perf_counter()
formula = read(sys.argv[1])
print(time.perf_counter() - start)
"""


def main():
    print_header("Clauses", *(f"{name} {unit}" for name in READERS for unit in ("s", "MB")))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "random.wcnf")
        for count in (10**5, 10**6, 10**7):
            measure([sys.executable, "-c", WRITE, path, count])
            runs = [measure([sys.executable, "-c", code + READ, path]) for code in READERS.values()]
            print_row(f"{count:,}", *(x for run in runs for x in (run.json, round(run.peak_mb))))


if __name__ == "__main__":
    main()
