"""spinsat sat on graph colouring and on CNF files, alone or beside CaDiCaL.

DATA holds colouring/*.col.xz, cnf/*.cnf and other.tsv, with columns file and chromatic_number.
"""

import argparse
import csv
import fnmatch
import sys
import tempfile
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil

from benchmarks.common import measure, print_header, print_row, spinsat
from encoders.formats.col import read_col
from encoders.formats.dimacs import read_cnf
from encoders.formats.dimacs_writer import format_cnf
from encoders.generators.sat import colouring
from encoders.problems.clauses import Clauses, checked_assignment
from encoders.problems.cnf import Cnf

# The peer's clock runs from its first clause to its answer, so start-up and parsing are free.
CADICAL = """
import os, signal, sys, time
from pysat.solvers import Cadical195
from encoders.formats.dimacs import read_cnf
clauses = read_cnf(sys.argv[1]).clauses
signal.setitimer(signal.ITIMER_REAL, float(sys.argv[2]))
start = time.perf_counter()
solver = Cadical195(bootstrap_with=clauses)
print("SATISFIABLE" if solver.solve() else "UNSATISFIABLE", time.perf_counter() - start, flush=True)
os._exit(0)
"""


def instances(args, folder):
    """Each formula's name, the formula, and a file that holds it."""
    with (args.data / "other.tsv").open() as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    for row in rows:
        if not any(fnmatch.fnmatch(row["file"], pattern) for pattern in args.only):
            continue
        source = args.data / row["file"]
        if row["chromatic_number"]:
            cnf = colouring(read_col(source), int(row["chromatic_number"]))
        elif source.suffix == ".cnf":
            cnf = read_cnf(source)
        else:
            continue
        for seed in range(1, args.shuffles + 1) or [0]:
            formula = shuffled(cnf, seed) if seed else cnf
            (path := Path(folder, "formula.cnf")).write_text(format_cnf(formula))
            name = source.name.removesuffix(".col.xz").removesuffix(".cnf")
            yield f"{name}, shuffle {seed}" if seed else name, formula, path


def shuffled(cnf, seed):
    """The formula with its variables renumbered and negated, and its clauses reordered."""
    rng = np.random.default_rng(seed)
    image = (rng.permutation(cnf.num_variables) + 1) * rng.choice([-1, 1], cnf.num_variables)
    clauses = cnf.clauses.select(rng.permutation(len(cnf.clauses)))
    literals = np.sign(clauses.literals) * image[np.abs(clauses.literals) - 1]
    literals = literals[np.lexsort([rng.random(len(literals)), clauses.owners])]
    return Cnf(cnf.num_variables, Clauses(literals.astype(np.int32), clauses.starts))


@contextmanager
def watching_memory():
    """Yields a list of samples of the resident MB of all child processes together."""
    samples, done = [0.0], threading.Event()

    def watch():
        while not done.wait(0.05):
            with suppress(psutil.NoSuchProcess):
                children = psutil.Process().children(recursive=True)
                samples.append(sum(child.memory_info().rss for child in children) / 2**20)

    threading.Thread(target=watch).start()
    try:
        yield samples
    finally:
        done.set()


def run(cnf, path, strategy, seconds):
    outcome = spinsat("sat", path, "--strategy", strategy, "--time-limit", seconds)
    result = outcome.json
    if result["model"] is not None:
        assignment = checked_assignment(result["model"], cnf.num_variables)
        assert cnf.unsatisfied(assignment) == result["unsatisfied"]
    return result, outcome.seconds


def alone(args, formulas):
    print_header("formula", "unsatisfied", "seconds", "peak MB", "found by")
    total = 0
    for name, cnf, path in formulas:
        with watching_memory() as memory:
            result, seconds = run(cnf, path, args.mode, args.seconds)
        total += result["unsatisfied"] or 0
        sources = [step["source"] for step in result["stats"]["improvements"]]
        print_row(name, result["unsatisfied"], seconds, round(max(memory)), "".join(sources[-1:]))
    print_row("total", total, "", "", "")


def beside_cadical(args, formulas):
    print_header("formula", "CaDiCaL s", "auto s", "auto / (1.5 CaDiCaL + 1)")
    for name, cnf, path in formulas:
        peer = measure([sys.executable, "-c", CADICAL, path, args.seconds])
        if not peer.stdout and peer.seconds >= args.seconds:
            print_row(name, f"over {args.seconds:g}", "", "")
            continue
        status, peer_seconds = peer.stdout.split()
        allowed = 1.5 * float(peer_seconds) + 1
        result, seconds = run(cnf, path, "auto", 2 * allowed)
        assert result["status"] in (status, "UNKNOWN")
        ratio = seconds / allowed if result["status"] == status else "unsolved"
        print_row(name, float(peer_seconds), seconds, ratio)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mode", choices=["anneal", "auto", "cadical"])
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--only", nargs="+", default=["*"], metavar="GLOB")
    parser.add_argument("--shuffles", type=int, default=0, help="Run this many disguised copies.")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        (beside_cadical if args.mode == "cadical" else alone)(args, instances(args, folder))


if __name__ == "__main__":
    main()
