"""Options that the hardware commands share."""

from typing import Annotated

from typer import Argument, Option

FunctionFile = Annotated[
    str, Argument(metavar="FILE", help="A small CNF whose models define the function.")
]
TopologyName = Annotated[
    str, Option(metavar="T", help="chimera, pegasus or zephyr, with a size as in chimera:16.")
]
Exact = Annotated[
    bool, Option("--exact", help="Give every non-solution the same energy, as MaxSAT needs.")
]
Pins = Annotated[
    list[str] | None,
    Option(metavar="NAME=0|1", help="Set a variable, an input or an output. Repeatable."),
]
Outputs = Annotated[
    int | None,
    Option(metavar="N", help="Pin a circuit's outputs to N, the first being the lowest bit."),
]
AsJson = Annotated[bool, Option("--json", help="Print exactly one JSON object.")]
