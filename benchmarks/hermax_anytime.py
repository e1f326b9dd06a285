"""Stop one of hermax's anytime solvers on time, and read the model that it holds. Needs `cc`.

hermax's own time limit discards the incumbent. A small library therefore stands in for the
solver's `saveModel` and notes where the search object lies. Symbols and offsets are those of
hermax 1.2.10 on x86-64 Linux; the caller checks each model against the formula.
"""

import ctypes
import importlib
import signal
import subprocess
import tempfile
import time
from dataclasses import dataclass

STAND_IN = """
void *search;
void (*original)(void *, void *, unsigned long, void *);
void SAVE_MODEL(void *self, void *model, unsigned long cost, void *oracle) {
    search = self;
    original(self, model, cost, oracle);
}
"""


@dataclass(frozen=True)
class Build:
    module: str
    wrapper: str
    save_model: str
    model_offset: int


ANYTIME = {
    "NuWLS-c": Build(
        "nuwls_c_ibr",
        "NuWLSCIBRSolver",
        "_ZN7openwbo3BLS9saveModelERN7Glucose3vecINS1_5lboolEEE",
        8,
    ),
    "TT-Open-WBO-Inc": Build(
        "tt_openwbo_inc",
        "TTOpenWBOIncSolver",
        "_ZN7openwbo6MaxSAT9saveModelERN12ToporWrapper3vecINS1_5lboolEEEmPNS1_6SolverE",
        64,
    ),
}


def solve_until(build, formula, deadline, finish):
    """Calls `finish` with the candidate models. It must end the process."""
    search = watch_search(build)
    wrappers = importlib.import_module(f"hermax.core.{build.module}_py.{build.module}_solver")
    solver = getattr(wrappers, build.wrapper)(formula)

    # A Python signal handler would wait for the native solver to return.
    @ctypes.CFUNCTYPE(None, ctypes.c_int)
    def on_time(_):
        models = [model_at(search.value + build.model_offset)] if search.value else []
        if hasattr(solver.solver, "getModel"):  # NuWLS-c keeps a second one.
            models.append(list(solver.solver.getModel()))
        finish(models)

    ctypes.CDLL(None).signal(signal.SIGALRM, on_time)
    signal.setitimer(signal.ITIMER_REAL, max(deadline - time.monotonic(), 0.001))
    solved = solver.solve()
    signal.setitimer(signal.ITIMER_REAL, 0)
    finish([solver.get_model()] if solved else [])


def watch_search(build):
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/stand_in.so"
        flags = ["-shared", "-fPIC", f"-DSAVE_MODEL={build.save_model}", "-x", "c"]
        subprocess.run(["cc", *flags, "-", "-o", path], input=STAND_IN, text=True, check=True)
        stand_in = ctypes.CDLL(path, ctypes.RTLD_GLOBAL)
    native = ctypes.CDLL(importlib.import_module(f"hermax.core.{build.module}").__file__)
    original = ctypes.cast(native[build.save_model], ctypes.c_void_p)
    ctypes.c_void_p.in_dll(stand_in, "original").value = original.value
    return ctypes.c_void_p.in_dll(stand_in, "search")


def model_at(address):
    """Reads a MiniSat vector of truth values, in which 0 is true."""
    start, size = ctypes.c_void_p.from_address(address), ctypes.c_int.from_address(address + 8)
    values = ctypes.string_at(start.value, size.value)
    return [-variable if value else variable for variable, value in enumerate(values, 1)]
