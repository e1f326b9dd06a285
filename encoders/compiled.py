"""numba's `njit`, with a cache on disk that survives upgrades safely."""

import contextlib
import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit


def cached_njit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compiles again when any file of the function's folder changes.

    numba itself watches only the function's own file, and would go on running the old code of
    callees and constants from its neighbours.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        compiled = njit(cache=True, **options)(function)
        stamp = _digest(Path(function.__code__.co_filename).parent), repr(options)
        with contextlib.suppress(AttributeError):  # as when NUMBA_DISABLE_JIT is set
            compiled._cache._cache_file._source_stamp = stamp
        return compiled

    return decorate


@cache
def _digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"\0".join(sources)).hexdigest()
