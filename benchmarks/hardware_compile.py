"""Whole-process compile times, with every model checked from its JSON alone.

python -m benchmarks.hardware_compile --sizes 32 80
python -m benchmarks.hardware_compile --topology pegasus:16 --sizes --circuits c17.bench
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import dimod
from dwave import graphs
from dwave.samplers import TreeDecompositionSolver

from actors.annealers import LaneAnnealingSampler
from benchmarks.common import print_header, print_row, spinsat
from encoders.formats.circuits import read_circuit
from encoders.formats.dimacs_writer import format_cnf
from encoders.generators.two_in_four import hidden_model, two_in_four

TOLERANCE = 1e-6


def checked_bqm(model):
    family, size = model["topology"].split(":")
    graph = getattr(graphs, f"{family}_graph")(int(size))
    assert all(int(qubit) in graph and abs(h) <= 2 for qubit, h in model["linear"].items())
    assert all(graph.has_edge(a, b) and abs(j) <= 1 for a, b, j in model["quadratic"])
    linear = {int(qubit): h for qubit, h in model["linear"].items()}
    return dimod.BQM(linear, {(a, b): j for a, b, j in model["quadratic"]}, model["offset"], "SPIN")


def check_circuit(circuit, bqm, chains):
    """Annealed states of energy 0 must be valid, by simulation of the original circuit."""
    samples = LaneAnnealingSampler().sample(bqm, num_reads=128, num_sweeps=10_000, seed=0)
    ground = [row.sample for row in samples.data() if row.energy < TOLERANCE]
    valid = sum(circuit.admits({name: s[c[0]] > 0 for name, c in chains.items()}) for s in ground)
    return f"{valid} of {len(ground)} annealed ground states valid"


def check_two_in_four(model, bqm, chains):
    """A model must have energy 0, and flipping a variable must cost the gap or more."""

    def least_energy(literals):
        rest = bqm.copy()
        rest.fix_variables({q: 1 if x > 0 else -1 for x in literals for q in chains[str(abs(x))]})
        return TreeDecompositionSolver().sample(rest).first.energy if rest.linear else rest.offset

    flipped = least_energy([-model[0], *model[1:]])
    return f"a model at {least_energy(model):g}, a non-model at {flipped:g}"


def report(path, topology, check):
    run = spinsat("compile", path, "--topology", topology)
    model = run.json
    sizes = (model[key] for key in ("gates", "qubits", "longest_chain", "gap"))
    verdict = check(checked_bqm(model), model["chains"])
    print_row(path.name, *sizes, f"{run.seconds:.1f}", verdict)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--topology", default="chimera:16")
    parser.add_argument("--sizes", nargs="*", type=int, default=[32, 48, 64, 80])
    parser.add_argument("--instances", type=int, default=3)
    parser.add_argument("--circuits", nargs="*", type=Path, default=[])
    options = parser.parse_args()
    print_header("Input", "Gates", "Qubits", "Longest chain", "Gap", "Seconds", "Check")
    with tempfile.TemporaryDirectory() as folder:
        for size in options.sizes:
            for seed in range(options.instances):
                path = Path(folder, f"2in4-{size}-{seed}.cnf")
                path.write_text(format_cnf(two_in_four(size, seed)))
                report(path, options.topology, partial(check_two_in_four, hidden_model(size, seed)))
    for path in options.circuits:
        report(path, options.topology, partial(check_circuit, read_circuit(path)))


if __name__ == "__main__":
    main()
