"""Reading whatever the hardware compiler takes, told apart by content."""

import re
from typing import Any

from encoders.errors import InputError
from encoders.formats.aiger import is_ascii_aiger, is_binary_aiger, parse_aiger
from encoders.formats.bench import is_bench, parse_bench
from encoders.formats.dimacs import read_cnf, read_wcnf
from encoders.formats.formulas import is_formula, parse_formula
from encoders.formats.source import Document, read_bytes, read_source
from encoders.problems.circuit import Circuit
from encoders.problems.cnf import Cnf
from encoders.problems.wcnf import Wcnf


def read_clauses_or_circuit(source: Any) -> Cnf | Wcnf | Circuit:
    """CNF, WCNF, AIGER, .bench or a Boolean formula; also PySAT's CNF and WCNF."""
    if isinstance(source, Cnf | Wcnf | Circuit):
        return source
    if hasattr(source, "soft"):
        return read_wcnf(source)
    if hasattr(source, "clauses"):
        return read_cnf(source)
    if is_binary_aiger(raw := read_bytes(source)):
        return parse_aiger(raw)
    document = read_source(raw)
    if is_ascii_aiger(document):
        return parse_aiger(document)
    if is_bench(document):
        return parse_bench(document)
    if is_formula(document):
        return Circuit.from_formula(parse_formula(document))
    return read_wcnf(document) if _is_weighted(document) else read_cnf(document)


def read_circuit(source: Any) -> Circuit:
    if not isinstance(problem := read_clauses_or_circuit(source), Circuit):
        raise InputError(
            "this is DIMACS, not a circuit; use sat or maxsat with --encoding hardware"
        )
    return problem


def _is_weighted(document: Document) -> bool:
    """WCNF in the format of 2022 has no header, so DIMACS without one is taken for it."""
    if header := re.search(rb"^[ \t]*p\s+(w?)cnf", document.data, re.M | re.I):
        return bool(header[1])
    return not re.search(r"\.cnf(\.\w+)?$", document.name)
