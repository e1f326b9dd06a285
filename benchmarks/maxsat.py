"""MaxSAT beside its peers: python -m benchmarks.maxsat BENCHMARK INDEX.tsv"""

import argparse
from functools import partial
from pathlib import Path
from typing import get_args

from benchmarks.common import print_header, print_row
from benchmarks.hermax_anytime import ANYTIME
from benchmarks.maxsat_peers import EXACT
from benchmarks.maxsat_runs import (
    RESULTS,
    anytime_score,
    best_costs,
    collect,
    ours,
    par2,
    read_index,
    run_peer,
)
from orchestrator.loops.maxsat.settings import Part


def table1(instances, seconds):
    solvers = {
        "RC2": partial(run_peer, "RC2", seconds=seconds),
        "`auto`": ours(seconds),
        "`ihs`": ours(seconds, "--strategy", "ihs"),
        "`i2hs`": ours(seconds, "--strategy", "i2hs"),
        "`ihs` on Ray": ours(seconds, "--strategy", "ihs", "--runtime", "ray"),
    }
    table = {name: runs.values() for name, runs in collect("table1", solvers, instances).items()}
    print_header("Solver", "Optimal cost", "Proved", "Seconds", "Ratio to RC2", "Annealer calls")
    for name, outcomes in table.items():
        optimal = sum(o.cost == i.best_known for o, i in zip(outcomes, instances, strict=True))
        total, peer = (sum(o.seconds for o in runs) for runs in (outcomes, table["RC2"]))
        calls = sum(o.stats["ipu_calls"] for o in outcomes if o.stats)
        print_row(name, optimal, sum(o.proved for o in outcomes), total, total / peer, calls)


def peers(instances, seconds):
    exact = {peer: partial(run_peer, peer, seconds=seconds) for peer in EXACT}
    table = collect("peers", {"spinsat": ours(seconds)} | exact, instances)
    print_header("Solver", "Proofs", "PAR-2 seconds", "Ratio to spinsat")
    for name, outcomes in table.items():
        score = par2(outcomes, seconds)
        proofs = sum(outcome.proved for outcome in outcomes.values())
        print_row(name, proofs, score, score / par2(table["spinsat"], seconds))
    draw_cactus(table, seconds, RESULTS / "cactus.svg")

    unproved = [instance for instance in instances if not table["spinsat"][instance.name].proved]
    anytime = {peer: partial(run_peer, peer, seconds=seconds, grace=2) for peer in ANYTIME}
    table |= collect("peers", anytime, unproved)
    best, names = best_costs(instances, table), [instance.name for instance in unproved]
    assert all(o.lower_bound <= best[name] for name, o in table["spinsat"].items())
    solvers = ["spinsat", *ANYTIME]
    print_header("Unproved", "Best known", *solvers)
    for name in names:
        print_row(name, best[name], *(table[solver][name].cost for solver in solvers))
    print_row("Mean score", "", *(anytime_score(table[s], best, names) for s in solvers))


def ablation(instances, seconds):
    """A part is left out only on the instances where the full portfolio got to start it."""
    variants = {"annealer": ("--annealer", "none")}
    variants |= {part: ("--without", part) for part in get_args(Part) if part != "neighbourhoods"}
    accounts = {
        "annealer": "neighbourhoods",
        "abstract-cores": "hitting-sets",
        "hardening": "hitting-sets",
        "adaptive-scheduling": "local-search",
    }
    table = {part: {} for part in ["nothing", *variants]}
    for instance in instances:
        full = collect("ablation", {"nothing": ours(seconds)}, [instance])["nothing"][instance.name]
        started = {"core-guided", *full.stats["busy_s"]}
        solvers = {
            part: ours(seconds, *options)
            for part, options in variants.items()
            if accounts.get(part, part) in started
        }
        runs = collect("ablation", solvers, [instance])
        for part, outcomes in table.items():
            outcomes |= runs.get(part, {instance.name: full})
    best = best_costs(instances, table)
    unproved = [name for name, outcome in table["nothing"].items() if not outcome.proved]
    print_header("Left out", "Proofs", "PAR-2 seconds", "Anytime score")
    for part, outcomes in table.items():
        proofs = sum(outcome.proved for outcome in outcomes.values())
        print_row(part, proofs, par2(outcomes, seconds), anytime_score(outcomes, best, unproved))


def annealing(instances, seconds):
    """What annealing adds where OLL alone proves nothing, beside what local search adds."""

    def oll_and(*kept):
        left_out = set(get_args(Part)) - {"core-guided", "adaptive-scheduling", *kept}
        return ours(seconds, *(f"--without={part}" for part in sorted(left_out)))

    table = collect("annealing", {"OLL": oll_and()}, instances)
    unproved = [instance for instance in instances if not table["OLL"][instance.name].proved]
    helpers = {"+ annealing": oll_and("neighbourhoods"), "+ local search": oll_and("local-search")}
    table |= collect("annealing", helpers, unproved)
    print_header("Instance", "Family", *table)
    for instance in unproved:
        costs = (outcomes[instance.name].cost for outcomes in table.values())
        print_row(instance.name, instance.family, *costs)


def draw_cactus(table, seconds, path):
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure((6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, outcomes in table.items():
        times = sorted(outcome.seconds for outcome in outcomes.values() if outcome.proved)
        width = 2.5 if name == "spinsat" else 1.2
        axes.plot(range(1, len(times) + 1), times, label=f"{name} ({len(times)})", linewidth=width)
    axes.set(xlabel="Instances proved", ylabel="Seconds, whole process", ylim=(0, seconds))
    axes.grid(alpha=0.3)
    axes.legend()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


if __name__ == "__main__":
    benchmarks = {function.__name__: function for function in (table1, peers, ablation, annealing)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmark", choices=benchmarks)
    parser.add_argument("index", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    benchmarks[arguments.benchmark](read_index(arguments.index), arguments.seconds)
