"""Prints the size of a minimum implicant: python -m benchmarks.implicants_peers highs|rc2 FILE"""

import sys

import numpy as np

from encoders.formats.implicants import read_implicant_problem
from encoders.problems.rails import Rails


def highs(wcnf):
    import highspy

    model, hard, size = highspy.Highs(), wcnf.hard, wcnf.num_variables
    model.setOptionValue("output_flag", False)
    columns = np.arange(size, dtype=np.int32)
    model.addVars(size, np.zeros(size), np.ones(size))
    model.changeColsCost(size, columns, (columns < len(wcnf.soft)).astype(float))
    model.changeColsIntegrality(size, columns, np.ones(size, np.uint8))
    bounds = 1.0 - hard.count(hard.literals < 0), np.full(len(hard), np.inf)
    matrix = hard.starts[:-1].astype(np.int32), np.abs(hard.literals) - 1, np.sign(hard.literals)
    model.addRows(len(hard), *bounds, len(hard.literals), *matrix)
    model.run()
    return round(model.getObjectiveValue())


def rc2(wcnf):
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF

    formula = WCNF()
    formula.extend(wcnf.hard)
    formula.extend(list(wcnf.soft), weights=wcnf.weights.tolist())
    with RC2(formula, adapt=True, exhaust=True, minz=True) as solver:
        solver.compute()
        return solver.cost


if __name__ == "__main__":
    peer, path = sys.argv[1:]
    print({"highs": highs, "rc2": rc2}[peer](Rails.of(read_implicant_problem(path)).wcnf))
