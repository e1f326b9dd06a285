"""Values that the user sets on variables, inputs and outputs."""

from collections.abc import Iterable

from encoders.errors import UsageError
from encoders.problems.circuit import Circuit
from encoders.problems.cnf import Cnf
from encoders.problems.wcnf import Wcnf

_VALUES = {"0": False, "1": True, "false": False, "true": True}
_NAMES_SHOWN = 8


def resolve_pins(
    problem: Cnf | Wcnf | Circuit, pins: Iterable[str], outputs: int | None
) -> dict[str, bool]:
    """Each pin is `NAME=0` or `NAME=1`. `outputs` pins them all, the first being its lowest bit."""
    values = {} if outputs is None else _output_bits(problem, outputs)
    for pin in pins:
        name, equals, text = (part.strip() for part in pin.rpartition("="))
        if not equals or (value := _VALUES.get(text.lower())) is None:
            raise UsageError(f"a pin is NAME=0 or NAME=1, not {pin!r}")
        _require_name(problem, name)
        if values.setdefault(name, value) != value:
            raise UsageError(f"{name!r} is pinned to both 0 and 1")
    return values


def _output_bits(problem: Cnf | Wcnf | Circuit, number: int) -> dict[str, bool]:
    if not isinstance(problem, Circuit) or not problem.outputs:
        raise UsageError("only a circuit has outputs to pin")
    if not 0 <= number < 1 << len(problem.outputs):
        raise UsageError(f"{number} does not fit in the circuit's {len(problem.outputs)} outputs")
    return {name: bool(number >> bit & 1) for bit, name in enumerate(problem.outputs)}


def _require_name(problem: Cnf | Wcnf | Circuit, name: str) -> None:
    if isinstance(problem, Circuit):
        ports = problem.ports
        known = ", ".join(ports[:_NAMES_SHOWN]) + (", ..." if len(ports) > _NAMES_SHOWN else "")
        found = name in ports
    else:
        known = f"1 to {problem.num_variables}"
        plain = name.isascii() and name.isdecimal() and len(name) < 12 and name[0] != "0"
        found = plain and int(name) <= problem.num_variables
    if not found:
        raise UsageError(f"cannot pin {name!r}: the names are {known}")
