"""The public Python API. Names load on first use, so that the command line starts quickly."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from actors.runtime import open_runtime as open_runtime
    from encoders.errors import InputError as InputError
    from encoders.errors import InputWarning as InputWarning
    from encoders.errors import SpinsatError as SpinsatError
    from encoders.errors import UsageError as UsageError
    from encoders.errors import WrongAnswerError as WrongAnswerError
    from orchestrator.loops.maxsat import MaxSatResult as MaxSatResult
    from orchestrator.loops.maxsat import solve_maxsat as solve_maxsat
    from orchestrator.loops.maxsat import solve_maxsat_async as solve_maxsat_async
    from orchestrator.verification import verify as verify

_EXPORTS = {
    "actors.runtime": "open_runtime",
    "encoders.errors": "InputError InputWarning SpinsatError UsageError WrongAnswerError",
    "orchestrator.loops.maxsat": "MaxSatResult solve_maxsat solve_maxsat_async",
    "orchestrator.verification": "verify",
}
_MODULES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return __all__
