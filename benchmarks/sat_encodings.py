"""Table 1 of Sonobe (2025): clauses left unsatisfied on pigeonhole formulas, ours (the paper's).

As in the paper, one call anneals over neal's default range, and its lowest sample counts.
The paper's own settings are --annealer neal --reads 10 --sweeps 10000.
"""

import argparse

import numpy as np

from actors.annealers import LaneAnnealingSampler
from benchmarks.common import print_header, print_row
from encoders.generators.sat import pigeonhole
from encoders.qubo.sat import encode_cnf

SIZES = range(5, 55, 5)
PAPER = {
    "n3m2": [0] * 10,
    "chancellor": [19, 121, 328, 629, 1255, 1555, 2391, 3465, 4156, 5475],
    "nuesslein": [0, 6, 13, 20, 25, 4116, 35, 40, 15618, 50],
    "fullapprox": [30, 360, 0, 0, 6900, 0, 19635, 0, 42570, 0],
    "nae3sat": [34, 3, 1379, 3420, 3, 12180, 19635, 29640, 2, 3],
}


def unsatisfied(cnf, name, sampler, **parameters):
    encoding = encode_cnf(cnf, name)
    best = sampler.sample(encoding.qubo().to_bqm(), seed=1, **parameters).first.sample
    return cnf.unsatisfied(encoding.decode(np.array([best[i] for i in range(len(best))], bool)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--annealer", choices=["lanes", "neal"], default="lanes")
    parser.add_argument("--reads", type=int, default=10)
    parser.add_argument("--sweeps", type=int, default=10_000)
    parser.add_argument("--encodings", nargs="+", choices=PAPER, default=list(PAPER))
    args = parser.parse_args()
    if args.annealer == "neal":
        from neal import SimulatedAnnealingSampler as Sampler
    else:
        Sampler = LaneAnnealingSampler
    parameters = {"num_reads": args.reads, "num_sweeps": args.sweeps}
    ours = {name: [] for name in args.encodings}
    print_header("n", *ours)
    for row, n in enumerate(SIZES):
        for name, column in ours.items():
            column.append(unsatisfied(pigeonhole(n, n), name, Sampler(), **parameters))
        print_row(n, *(f"{column[row]} ({PAPER[name][row]})" for name, column in ours.items()))
    print_row("total", *(f"{sum(column)} ({sum(PAPER[name])})" for name, column in ours.items()))


if __name__ == "__main__":
    main()
