"""The MaxSAT families."""

from typing import Annotated

from typer import Option

from encoders.formats.dimacs_writer import format_wcnf
from encoders.generators.maxsat import satellite_scheduling, set_cover
from orchestrator.families.parameters import Seed

Count = Annotated[int, Option(min=1)]


def satellite(
    satellites: Count = 30,
    stations: Count = 3,
    windows: Count = 8,
    contacts: Annotated[int, Option(min=1, help="Possible contacts per satellite.")] = 3,
    max_priority: Count = 1,
    seed: Seed = 0,
) -> str:
    """Schedule satellites on ground stations (WCNF)."""
    wcnf, options = satellite_scheduling(
        satellites, stations, windows, contacts, max_priority, seed
    )
    legend = [
        f"variable {variable}: satellite {satellite}, station {station}, window {window}"
        for variable, (satellite, station, window) in enumerate(options, 1)
    ]
    return format_wcnf(wcnf, "\n".join(legend))


def cover(
    sets: Count = 80,
    elements: Count = 200,
    choices: Annotated[int, Option(min=1, help="Sets that hold each element.")] = 4,
    max_weight: Count = 10,
    seed: Seed = 0,
) -> str:
    """Random weighted set cover (WCNF)."""
    return format_wcnf(set_cover(sets, elements, choices, max_weight, seed))


FAMILIES = {"satellite": satellite, "set-cover": cover}
