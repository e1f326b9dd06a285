"""Enumeration: counts against Ganak's, and the time with and without an annealer.

python -m benchmarks.implicants_enumeration [FILE...]
"""

import sys
import tempfile
from pathlib import Path

import pyganak

from benchmarks.common import print_header, print_row, spinsat
from benchmarks.implicants import write_instance
from encoders.formats.implicants import read_implicant_problem

FAMILIES = ("3sat:30", "3sat:40", "3sat:50", "formula:24:8", "formula:32:8")


def ganak_count(path):
    problem, counter = read_implicant_problem(path), pyganak.Counter()
    counter.add_clauses(list(problem.clauses))
    counter.set_sampling_set(problem.relevant.tolist())
    return counter.count() << (problem.num_visible - len(problem.relevant))


def compare(name, path):
    default, alone = (spinsat("enumerate", path, "--annealer", each) for each in ("lanes", "none"))
    result = default.json
    if not result["count"] == alone.json["count"] == ganak_count(path):
        sys.exit(f"{name}: the count differs from Ganak's")
    calls = result["stats"]["ipu_calls"]
    print_row(name, result["count"], result["num_cubes"], default.seconds, alone.seconds, calls)


def main():
    print_header("instance", "models", "cubes", "seconds", "with no annealer", "annealer calls")
    for path in map(Path, sys.argv[1:]):
        compare(path.name, path)
    with tempfile.TemporaryDirectory() as folder:
        for family in FAMILIES:
            compare(family, write_instance(family, 0, folder))


if __name__ == "__main__":
    main()
