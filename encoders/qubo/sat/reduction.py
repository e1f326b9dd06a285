"""What happens to a formula before its clauses become penalties."""

from dataclasses import dataclass, replace

import numpy as np

from encoders.arrays import Bools, Ints, offsets
from encoders.problems.clauses import Clauses, to_assignment
from encoders.problems.cnf import Cnf
from encoders.problems.propagation import forced_literals, simplified


@dataclass(frozen=True, eq=False)
class Reduction:
    """Variable i + 1 of the reduced formula is the input's `variables[i]`.

    Each other variable of the input is in `forced`, or is free to take either value.
    """

    num_input_variables: int
    variables: Ints
    forced: Ints

    def expand(self, values: Bools) -> Bools:
        """The input's assignment. Values beyond the reduced formula's variables are ignored."""
        assignment = to_assignment(self.forced, self.num_input_variables)
        assignment[self.variables - 1] = values[: len(self.variables)]
        return assignment


def reduce_formula(cnf: Cnf) -> tuple[Reduction, Clauses]:
    """Propagate units, and number the variables that are left from 1.

    If propagation ends in a conflict the units stay, since a best assignment is still wanted.
    """
    clauses = cnf.clauses.without_tautologies()
    forced = forced_literals(clauses, cnf.num_variables)
    if forced is None:
        return renumber(clauses, cnf.num_variables)
    reduction, clauses = renumber(simplified(clauses, forced, cnf.num_variables), cnf.num_variables)
    return replace(reduction, forced=forced), clauses


def renumber(clauses: Clauses, num_variables: int) -> tuple[Reduction, Clauses]:
    """Close the gaps that unused variables leave in the numbering."""
    occurs = np.zeros(num_variables + 1, bool)
    occurs[np.abs(clauses.literals)] = True
    variables = np.flatnonzero(occurs)
    if len(variables) < clauses.max_variable:
        numbers = occurs.cumsum(dtype=np.int32)[np.abs(clauses.literals)]
        clauses = Clauses(np.sign(clauses.literals) * numbers, clauses.starts)
    return Reduction(num_variables, variables, np.zeros(0, np.int32)), clauses


def split_clauses(clauses: Clauses, width: int, num_variables: int) -> tuple[Clauses, Ints]:
    """Cut long clauses into chains of at most `width` literals, linked by new variables.

    At width 3, (a b c d e) becomes (a b y)(-y c z)(-z d e). Also returns each piece's clause.
    """
    links = np.maximum(clauses.lengths - 3, 0) // (width - 2)
    if not links.any():
        return clauses, np.arange(len(clauses))
    owners = np.repeat(np.arange(len(clauses)), links)
    rank = np.arange(len(owners)) - offsets(links)[owners]
    cuts = clauses.starts[owners] + 1 + (rank + 1) * (width - 2)
    fresh = num_variables + 1 + np.arange(len(cuts))
    literals = np.insert(clauses.literals, cuts.repeat(2), np.column_stack([fresh, -fresh]).ravel())
    moved_starts = clauses.starts + 2 * offsets(links)
    starts = np.sort(np.concatenate([moved_starts, cuts + 2 * np.arange(len(cuts)) + 1]))
    return Clauses(literals, starts), np.repeat(np.arange(len(clauses)), links + 1)


def by_length(clauses: Clauses) -> list[tuple[Ints, Ints]]:
    """For each length that occurs: which clauses have it, and those clauses as a matrix."""
    lengths = clauses.lengths
    batches = []
    for length in np.flatnonzero(np.bincount(lengths)):
        which = np.flatnonzero(lengths == length)
        batches.append((which, clauses.literals[clauses.starts[which, None] + np.arange(length)]))
    return batches
