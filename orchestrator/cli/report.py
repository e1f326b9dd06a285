"""spinsat report"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from orchestrator.experiments import write_report


def command(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="Results of an experiment, or traces.")
    ],
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", show_default="the first FILE, as .html"),
    ] = None,
) -> None:
    """Turn results or traces into one self-contained HTML page."""
    output = output or files[0].parent / f"{files[0].stem}.html"
    write_report(files, output)
    print(output)
