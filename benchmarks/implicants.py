"""Short implicants: the paper's configuration, ours, HiGHS and RC2 on the same instances.

    python -m benchmarks.implicants 3sat:100 3sat:200 formula:60:8

Every time is that of a whole process. The peers get the same two-rail model that spinsat uses.
"""

import argparse
import statistics
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.common import measure, print_header, print_row, spinsat
from encoders.formats.dimacs_writer import format_cnf
from encoders.generators.formulas import nested_formula
from encoders.generators.sat import random_ksat

STRATEGIES = {
    "paper": ["--strategy", "iter", "--annealer", "neal", "--weights", "paper"],
    "iter": ["--strategy", "iter"],
    "auto": [],
}
PEERS = ("highs", "rc2")
TIMEOUTS_BEFORE_SKIPPING = 2


def write_instance(family, seed, folder):
    kind, *sizes = family.split(":")
    variables = int(sizes[0])
    if kind == "3sat":
        text = format_cnf(random_ksat(variables, variables * 3 // 2, 3, seed))
    else:
        text = nested_formula(variables, int(sizes[1]), seed)
    path = Path(folder, "instance")
    path.write_text(text)
    return path


def solve(solver, path, timeout):
    """Seconds and size, or None if no answer came in time."""
    if solver in PEERS:
        run = measure([sys.executable, "-m", "benchmarks.implicants_peers", solver, path], timeout)
        return None if run.timed_out else (run.seconds, int(run.stdout))
    run = spinsat("implicant", path, *STRATEGIES[solver], timeout=timeout)
    return None if run.timed_out else (run.seconds, len(run.json["implicant"]))


def compare(family, args, folder):
    print(f"\n{family}: seconds (literals)\n")
    print_header("seed", *args.solvers)
    timeouts, rows = Counter(), []
    for seed in args.seeds:
        path, row = write_instance(family, seed, folder), {}
        for solver in args.solvers:
            if solver == "paper" and len(rows) < args.paper_instances:
                row[solver] = solve(solver, path, None)
            elif solver != "paper" and timeouts[solver] < TIMEOUTS_BEFORE_SKIPPING:
                row[solver] = solve(solver, path, args.timeout)
                timeouts[solver] += row[solver] is None and solver in PEERS
        if len({row[each][1] for each in ("auto", *PEERS) if row.get(each)}) > 1:
            sys.exit(f"the exact solvers disagree on {family}, seed {seed}: {row}")
        print_row(seed, *(describe(row, solver, args.timeout) for solver in args.solvers))
        rows.append(row)
    print()
    for solver in args.solvers:
        summarise(solver, rows)


def describe(row, solver, timeout):
    if solver not in row:
        return "not run"
    return f"> {timeout:g}" if row[solver] is None else "{:.2f} ({})".format(*row[solver])


def summarise(solver, rows):
    pairs = [(row[solver], row["auto"]) for row in rows if row.get(solver) and row.get("auto")]
    if pairs:
        seconds = [own[0] for own, _ in pairs]
        ratio = statistics.geometric_mean(own[0] / auto[0] for own, auto in pairs)
        hits = sum(own[1] == auto[1] for own, auto in pairs)
        excess = statistics.mean(own[1] / max(auto[1], 1) - (auto[1] > 0) for own, auto in pairs)
        print(
            f"{solver}: median {statistics.median(seconds):.2f} s, longest {max(seconds):.2f} s, "
            f"{ratio:.2f} x auto, minimum on {hits} of {len(pairs)}, {excess:.1%} above it"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="+", help="3sat:VARIABLES or formula:VARIABLES:DEPTH")
    parser.add_argument("--seeds", nargs="+", type=int, default=range(10))
    parser.add_argument("--solvers", nargs="+", default=[*STRATEGIES, *PEERS])
    parser.add_argument("--paper-instances", type=int, default=10, help="it is slow")
    parser.add_argument("--timeout", type=float, default=10)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for family in args.families:
            compare(family, args, folder)


if __name__ == "__main__":
    main()
