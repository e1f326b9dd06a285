"""Graphs in the DIMACS .col format."""

import warnings
from dataclasses import dataclass

import numpy as np

from encoders.arrays import Ints
from encoders.errors import InputError, InputWarning
from encoders.formats.source import Source, read_source
from encoders.limits import MAX_VARIABLE

_IGNORED = ("n", "d", "v", "x")  # vertex weights, geometry and generator parameters


@dataclass(frozen=True, eq=False)
class Graph:
    """Each edge is one row of `edges`, and occurs once. Vertices count from 0."""

    num_vertices: int
    edges: Ints


def read_col(source: Source) -> Graph:
    document = read_source(source)
    header: tuple[int, int] | None = None
    listed: list[tuple[int, int]] = []
    for number, line in enumerate(document.text.split("\n"), 1):
        tag, *fields = line.lower().split() or ["c"]
        if tag[0] in "c#%" or tag in _IGNORED:
            continue
        try:
            if tag == "p" and header is None:
                header = _parse_header(fields)
            elif tag == "e" and header is not None:
                listed.append(_parse_edge(fields, header[0]))
            else:
                raise ValueError(f"expected {'e U V' if header else 'p edge VERTICES EDGES'!r}")
        except ValueError as error:
            cause = f"{error}, found {line.strip()[:60]!r}"
            raise InputError(cause, document.name, number) from None
    if header is None:
        raise InputError("there is no 'p edge VERTICES EDGES' line", document.name)
    edges = np.unique(np.sort(np.array(listed, np.int64).reshape(-1, 2)), axis=0) - 1
    if header[1] not in (len(listed), len(edges), 2 * len(edges)):
        _warn(
            document.name, f"the header declares {header[1]} edges, but the file has {len(edges)}"
        )
    if (loops := edges[:, 0] == edges[:, 1]).any():
        _warn(document.name, f"ignoring {loops.sum()} edges from a vertex to itself")
    return Graph(header[0], edges[~loops])


def _parse_header(fields: list[str]) -> tuple[int, int]:
    formats = ("edge", "edges", "col")
    if len(fields) != 3 or fields[0] not in formats or not "".join(fields[1:]).isdecimal():
        raise ValueError("expected 'p edge VERTICES EDGES'")
    if int(fields[1]) > MAX_VARIABLE.value:
        raise ValueError(MAX_VARIABLE.refusal("the vertex count"))
    return int(fields[1]), int(fields[2])


def _parse_edge(fields: list[str], num_vertices: int) -> tuple[int, int]:
    if len(fields) < 2 or not all(f.isdecimal() and 0 < int(f) <= num_vertices for f in fields[:2]):
        raise ValueError(f"expected an edge between two of the vertices 1..{num_vertices}")
    return int(fields[0]), int(fields[1])


def _warn(name: str, message: str) -> None:
    warnings.warn(f"{name}: {message}", InputWarning, stacklevel=3)
