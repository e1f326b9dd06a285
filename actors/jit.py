"""How the MaxSAT search kernels are compiled."""

from typing import Any

import numpy as np
from numba import njit

from encoders.compiled import cached_njit

# Kernels never allocate, so they can do without reference counts, which would otherwise be
# updated for every array of a state tuple at every call.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_NOT_CALLED_FROM_PYTHON = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

kernel = cached_njit(no_cfunc_wrapper=True, **_OPTIONS)
# These may only be called by compiled code. Leaving out their wrappers shortens compilation.
# They are cached too, so a run too short to compile a whole kernel still helps the next.
subroutine = cached_njit(**_OPTIONS, **_NOT_CALLED_FROM_PYTHON)
inlined = cached_njit(forceinline=True, **_OPTIONS, **_NOT_CALLED_FROM_PYTHON)
# Without reference counts a function cannot return a slice, so these are expanded in the caller.
view = njit(inline="always")


def registers(**types: type) -> Any:
    """Named scalars, initially zero, that Python and kernels can both update in place."""
    return np.zeros(1, np.dtype(list(types.items()), align=True)).view(np.recarray)[0]
