"""How the MaxSAT search kernels are compiled."""

from typing import Any

import numpy as np
from numba import njit

# Kernels never allocate, so they can do without reference counts, which would otherwise be
# updated for every array of a state tuple at every call.
kernel = njit(cache=True, _nrt=False, error_model="numpy")
inlined = njit(cache=True, _nrt=False, error_model="numpy", forceinline=True)
# Without reference counts a function cannot return a slice, so these are expanded in the caller.
view = njit(inline="always")


def registers(**types: type) -> Any:
    """Named scalars, initially zero, that Python and kernels can both update in place."""
    return np.zeros(1, np.dtype(list(types.items()), align=True)).view(np.recarray)[0]
