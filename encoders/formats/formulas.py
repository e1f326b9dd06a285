"""Telling DIMACS, SMT-LIB and infix formulas apart by their content."""

import re

from encoders.formats.infix import parse_infix
from encoders.formats.smtlib import parse_smtlib
from encoders.formats.source import Document, Source, read_source
from encoders.problems.formula import Formula

_SMTLIB = re.compile(
    rb"(?:\s|;.*+)*+\(\s*(?:(?:set|declare|define|check|get)-\w|assert[\s(]|push\s+\d|exit\s*\))"
)
# A name in a formula never starts with a digit, and two names never stand side by side.
_DIMACS = re.compile(rb"^[ \t]*(?:[-+]?\d|h[ \t]+-?\d|p[ \t]+w?cnf\b)", re.MULTILINE | re.I)


def read_formula(source: Source) -> Formula:
    """An SMT-LIB script or an infix formula."""
    return parse_formula(read_source(source))


def parse_formula(document: Document) -> Formula:
    return parse_smtlib(document) if _SMTLIB.match(document.data) else parse_infix(document)


def is_formula(document: Document) -> bool:
    """Whether a text is SMT-LIB or infix, as opposed to DIMACS."""
    if _SMTLIB.match(document.data):
        return True
    return not (_DIMACS.search(document.data) or re.search(r"\.w?cnf(\.\w+)?$", document.name))
