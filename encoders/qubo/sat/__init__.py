"""CNF as a QUBO: a structure-aware encoding, and the five that Sonobe (2025) compares."""

from typing import Literal, get_args

from encoders.problems.cnf import Cnf
from encoders.qubo.sat.encoding import ClauseEncoding
from encoders.qubo.sat.exclusions import Exclusions
from encoders.qubo.sat.reduction import reduce_formula
from encoders.qubo.sat.structured import encode_structured
from encoders.qubo.sat.ternary import encode_ternary

ClauseEncodingName = Literal[
    "structured", "n3m2", "chancellor", "nuesslein", "fullapprox", "nae3sat"
]
CLAUSE_ENCODINGS: tuple[ClauseEncodingName, ...] = get_args(ClauseEncodingName)


def encode_cnf(cnf: Cnf, name: str, *, for_solving: bool = False) -> ClauseEncoding:
    """`for_solving` allows changes that ease annealing and may lose models, but never all."""
    reduction, clauses = reduce_formula(cnf)
    if name == "structured":
        return encode_structured(reduction, clauses, Exclusions(clauses), for_solving)
    return encode_ternary(reduction, clauses, name, for_solving)
