"""Building a command's options from those of other functions."""

import inspect
from collections.abc import Callable, Sequence


def declare_parameters(
    command: Callable[..., None], parameters: Sequence[inspect.Parameter]
) -> Callable[..., None]:
    """Make typer see these parameters on a function that takes them as keywords."""
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command
