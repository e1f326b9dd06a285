"""The five encodings in T. Sonobe, "An Approximated QUBO Formulation for Solving Practical SAT
Problems" (2025). All split long clauses into ternary ones; all but n3m2 pad the binary ones.
"""

from itertools import product

import numpy as np

from encoders.arrays import Ints
from encoders.problems.clauses import Clauses
from encoders.qubo.sat.encoding import ClauseEncoding
from encoders.qubo.sat.penalties import Pattern, Penalties, one_or_two, short_penalties
from encoders.qubo.sat.reduction import Reduction, by_length, split_clauses

# The paper's Equation 2, plus 1 per clause, is four times the not-all-equal penalty.
_NOT_ALL_EQUAL_SCALES = {"n3m2": 4.0, "nae3sat": 4.0, "fullapprox": 1.0}

# Upper triangles, row by row, over a clause's variables (negated ones last) and its ancilla, for
# 0 to 3 negations. The coefficients are those of satqubolib (S. Zielinski).
_PUBLISHED_TRIANGLES = {
    "chancellor": [
        (-2, 1, 1, 1, -2, 1, 1, -2, 1, -2),
        (-1, 1, 0, 1, -1, 0, 1, 0, 1, -1),
        (-1, 0, 0, 1, -1, 1, 1, -1, 1, -2),
        (-1, 1, 1, 1, -1, 1, 1, -1, 1, -1),
    ],
    "nuesslein": [
        (0, 2, 0, -2, 0, 0, -2, -1, 1, 1),
        (0, 2, 0, -2, 0, 0, -2, 1, -1, 2),
        (2, -2, 0, -2, 0, 0, 2, 1, -1, 0),
        (-1, 1, 1, 1, -1, 1, 1, -1, 1, -1),
    ],
}


def encode_ternary(
    reduction: Reduction, clauses: Clauses, name: str, for_solving: bool
) -> ClauseEncoding:
    scale = _NOT_ALL_EQUAL_SCALES.get(name)
    pieces, owners = split_clauses(clauses, 3, len(reduction.variables))
    size = len(reduction.variables) + len(pieces) - len(clauses)
    penalties, gap, mirror = [], 1.0, None
    if name != "n3m2" and (binary := int((pieces.lengths == 2).sum())):
        if scale:
            # Not-all-equal cannot tell z = 000 from 111, and either breaks one of the seven.
            penalties.append(_on_variable(size + 1, bias=0, constant=-scale))
            gap, mirror = scale, size
        elif for_solving:
            # Otherwise z1 = 1 satisfies every padded clause, for the price of one.
            penalties.append(_on_variable(size + 1, bias=4 * binary, constant=0))
        pieces, owners = _padded(pieces, owners, size)
        size += 3
    for which, literals in by_length(pieces):
        if literals.shape[1] < 3:
            penalties.append(short_penalties(literals, owners[which]))
        elif scale:
            penalties.append(Penalties(one_or_two(3, scale), literals, owners[which]))
        else:
            penalties += _with_ancillas(name, literals, owners[which], size)
            size += len(which)
    return ClauseEncoding(reduction, clauses, size, penalties, gap, mirror=mirror)


def _on_variable(variable: int, bias: float, constant: float) -> Penalties:
    return Penalties(Pattern(np.array([[bias]]), constant), np.array([[variable]]), np.array([-1]))


def _padded(clauses: Clauses, owners: Ints, num_variables: int) -> tuple[Clauses, Ints]:
    """Add z1 to each binary clause, and seven clauses that make z1, z2 and z3 false."""
    binary = clauses.lengths == 2
    literals = np.insert(clauses.literals, clauses.starts[1:][binary], num_variables + 1)
    padded = Clauses(literals, clauses.starts + np.append(0, binary.cumsum()))
    signs = np.array(list(product((1, -1), repeat=3))[1:])
    all_false = Clauses.from_matrix(signs * (num_variables + np.arange(1, 4)))
    return Clauses.concatenate([padded, all_false]), np.append(owners, [-1] * len(all_false))


def _with_ancillas(name: str, literals: Ints, owners: Ints, num_variables: int) -> list[Penalties]:
    ancillas = np.arange(1, len(literals) + 1, dtype=np.int32) + num_variables
    columns = np.column_stack([np.abs(np.sort(literals)[:, ::-1]), ancillas])
    negations = (literals < 0).sum(axis=1)
    return [
        Penalties(_grounded(triangle), columns[negations == count], owners[negations == count])
        for count, triangle in enumerate(_PUBLISHED_TRIANGLES[name])
    ]


def _grounded(triangle: tuple[int, ...]) -> Pattern:
    """The pattern, shifted so that its least energy is 0."""
    matrix = np.zeros((4, 4))
    matrix[np.triu_indices(4)] = triangle
    states = np.array(list(product((0, 1), repeat=4)))
    return Pattern(matrix, -float(((states @ matrix) * states).sum(axis=1).min()))
