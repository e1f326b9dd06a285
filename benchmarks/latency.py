"""How much of an annealer's round trip is hidden: python -m benchmarks.latency INDEX.tsv"""

import argparse
import statistics
from pathlib import Path

from benchmarks.common import print_header, print_row
from benchmarks.maxsat_runs import collect, ours, read_index

I2HS = ("--strategy", "i2hs")
CONFIGURATIONS = (  # strategy, latency, further options
    ((), 0, ()),
    ((), 10, ()),
    (I2HS, 0, ()),
    (I2HS, 3, ()),
    (I2HS, 3, ("--no-overlap",)),
)


def main(instances, seconds):
    options = {c: [*c[0], "--latency", str(c[1]), *c[2]] for c in CONFIGURATIONS}
    runs = collect("latency", {" ".join(o): ours(seconds, *o) for o in options.values()}, instances)
    table = {c: runs[" ".join(o)].values() for c, o in options.items()}
    print_header("Options", "Seconds", "Round trips", "Calls", "Best known cost", "Timed out")
    for (strategy, latency, rest), outcomes in table.items():
        total = sum(outcome.seconds for outcome in outcomes)
        extra = total - sum(outcome.seconds for outcome in table[strategy, 0, ()])
        print_row(
            "`" + " ".join(options[strategy, latency, rest]) + "`",
            total,
            extra / latency / len(instances) if latency else "",
            float(statistics.mean(outcome.stats["ipu_calls"] for outcome in outcomes)),
            sum(o.cost == i.best_known for o, i in zip(outcomes, instances, strict=True)),
            sum(outcome.seconds > seconds for outcome in outcomes),
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("index", type=Path)
    parser.add_argument("--only", nargs="+", default=[""], help="Beginnings of instance names.")
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    chosen = [i for i in read_index(arguments.index) if i.name.startswith(tuple(arguments.only))]
    main(chosen, arguments.seconds)
