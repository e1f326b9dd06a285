"""Solve a WCNF file with another solver, and print its checked result as spinsat's JSON would.

python -m benchmarks.maxsat_peers PEER FILE SECONDS

Only the anytime peers stop by themselves; end the others from outside. This file imports
nothing of spinsat, so that a peer pays for none of its start-up.
"""

import json
import os
import sys
import time
from types import SimpleNamespace

STARTED = time.monotonic()


def read(path):
    from pysat.formula import CNF, WCNF

    try:
        return WCNF(from_file=path)
    except ValueError:  # PySAT's WCNF reader refuses a `p cnf` header.
        return CNF(from_file=path).weighted()


def rc2(formula, _):
    from pysat.examples import rc2

    solver = rc2.RC2Stratified if len(set(formula.wght)) > 1 else rc2.RC2
    return solver(formula, solver="g3", adapt=True, exhaust=True, minz=True).compute(), True


def exact_from_hermax(name):
    def solve(formula, _):
        from hermax import non_incremental

        solver = getattr(non_incremental, name)(formula)
        return solver.solve() and solver.get_model(), True

    return solve


def nuwls(formula, seconds):
    """hermax's own time limit discards the incumbent, so a C signal handler fetches it."""
    import ctypes
    import signal

    from hermax.core.nuwls_c_ibr_py.nuwls_c_ibr_solver import NuWLSCIBRSolver

    solver = NuWLSCIBRSolver(formula)

    @ctypes.CFUNCTYPE(None, ctypes.c_int)
    def report_incumbent(_):
        report(formula, list(solver.solver.getModel()), False)

    ctypes.CDLL(None).signal(signal.SIGALRM, report_incumbent)
    signal.setitimer(signal.ITIMER_REAL, seconds - (time.monotonic() - STARTED))
    return solver.solve() and solver.get_model(), False


def tt_open_wbo(formula, seconds):
    from hermax.non_incremental.incomplete import TTOpenWBOInc

    solver = TTOpenWBOInc(formula)
    found = solver.solve(time_limit=seconds - (time.monotonic() - STARTED))
    return found and solver.get_model(), False


def cpsat(formula, _):
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    literal = {v: model.new_bool_var("") for v in range(1, formula.nv + 1)}
    literal |= {-v: ~boolean for v, boolean in literal.items()}
    for clause in formula.hard:
        model.add_bool_or(map(literal.get, clause))
    charged = [literal[-c[0]] if len(c) == 1 else model.new_bool_var("") for c in formula.soft]
    for clause, charge in zip(formula.soft, charged, strict=True):
        if len(clause) > 1:
            model.add_bool_or([charge, *map(literal.get, clause)])
    model.minimize(cp_model.LinearExpr.weighted_sum(charged, formula.wght))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 2
    if solver.solve(model) != cp_model.OPTIMAL:
        return None, False
    return [x for x, boolean in literal.items() if solver.boolean_value(boolean)], True


EXACT = {
    "RC2": rc2,
    "UWrMaxSat": exact_from_hermax("UWrMaxSATCompetition"),
    "EvalMaxSAT": exact_from_hermax("EvalMaxSAT"),
    "CP-SAT": cpsat,
}
ANYTIME = {"NuWLS-c": nuwls, "TT-Open-WBO-Inc": tt_open_wbo}


def report(formula, model, proved):
    true, result = set(model or ()), {"status": "UNKNOWN", "cost": None}
    if model and not any(map(true.isdisjoint, formula.hard)):
        soft = zip(formula.soft, formula.wght, strict=True)
        cost = sum(weight for clause, weight in soft if true.isdisjoint(clause))
        result = {"status": "OPTIMUM" if proved else "SATISFIABLE", "cost": cost}
    print("\n" + json.dumps(result), flush=True)
    os._exit(0)


def main(peer, path, seconds):
    formula = read(path)
    # Some solvers rewrite the soft clauses that they are given.
    soft = [list(clause) for clause in formula.soft]
    original = SimpleNamespace(hard=list(formula.hard), soft=soft, wght=list(formula.wght))
    report(original, *(EXACT | ANYTIME)[peer](formula, float(seconds)))


if __name__ == "__main__":
    main(*sys.argv[1:])
