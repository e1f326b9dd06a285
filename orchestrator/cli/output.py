"""Options and output shared by the commands that write a file."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from encoders.formats.source import write_atomically

OutputFile = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Write here, not to standard output."),
]


def write_output(text: str, path: Path | None) -> None:
    if path is None or str(path) == "-":
        sys.stdout.write(text)
    else:
        write_atomically(path, text)
