"""Checking UN-PRODSAT by counting the roots of a square subsystem."""

from collections import Counter
from collections.abc import Sequence

from flint import arb

from encoders.errors import WrongAnswerError
from encoders.problems.qsat import Qsat
from encoders.qsat_proofs.balls import BallForm, BallState, enclose_root, squared_length
from encoders.qsat_proofs.certificates import TOLERANCE, Roots

MAX_PARTIAL_MATCHINGS = 1_000_000


def check_roots(instance: Qsat, certificate: Roots) -> str:
    """The subsystem's solutions form at most as many components as it has matchings.

    So that many disjoint boxes, each with exactly one solution, hold them all.
    """
    square, qubits = certificate.constraints, set(instance.qubits_of(certificate.constraints))
    if not square or len(square) != len(qubits):
        raise WrongAnswerError(f"the {len(square)} constraints touch {len(qubits)} qubits")
    supports = [instance.constraints[j].support for j in square]
    bound = count_matchings(supports, MAX_PARTIAL_MATCHINGS)
    if not bound:
        raise WrongAnswerError("the subsystem has no matching, or too many to count")
    if len(certificate.roots) != bound:
        raise WrongAnswerError(f"{bound} roots are needed, but {len(certificate.roots)} are given")

    inside = [j for j, c in enumerate(instance.constraints) if qubits.issuperset(c.support)]
    subsystem = instance.restricted(square + [j for j in inside if j not in square])
    forms = [BallForm.of(constraint, TOLERANCE) for constraint in subsystem.constraints]
    size = len(square)
    boxes = [enclose_root(forms[:size], root, range(size)) for root in certificate.roots]
    for number, box in enumerate(boxes):
        if not any(form.amplitude(box).abs_lower() > 0 for form in forms[size:]):
            raise WrongAnswerError(f"no further constraint certainly fails at root {number}")
    _require_disjoint(boxes)
    return f"{size} constraints have exactly {bound} common roots, and each root breaks another"


def count_matchings(supports: Sequence[Sequence[int]], max_partial: int) -> int | None:
    """The ways to give each of q constraints its own one of q qubits; None if too costly.

    A partial matching is known by the qubits it has used, so equal ones are counted together.
    """
    rows = [sum(1 << qubit for qubit in support) for support in supports]
    uses = Counter(qubit for support in supports for qubit in support)
    waiting = set(range(len(rows)))
    ways, seen, closed = {0: 1}, 0, 0
    while waiting:
        row = min(waiting, key=lambda r: _growth(rows[r] & ~seen, supports[r], uses))
        waiting.remove(row)
        seen |= rows[row]
        uses.subtract(supports[row])
        closed |= sum(1 << qubit for qubit in supports[row] if not uses[qubit])
        extended: Counter[int] = Counter()
        for used, count in ways.items():
            for qubit in supports[row]:
                if not used >> qubit & 1 and (after := used | 1 << qubit) & closed == closed:
                    extended[after] += count
        if len(ways := extended) > max_partial:
            return None
    return sum(ways.values())


def _growth(opened: int, support: Sequence[int], uses: Counter[int]) -> int:
    """How many more qubits would be partly dealt with after this constraint."""
    return opened.bit_count() - sum(uses[qubit] == 1 for qubit in support)


def _require_disjoint(boxes: Sequence[BallState]) -> None:
    """Sorting by a function of the state leaves only near ties to compare."""
    heights = [_height(box) for box in boxes]
    order = sorted(range(len(boxes)), key=lambda i: heights[i].lower())
    for rank, first in enumerate(order):
        for second in (order[i] for i in range(rank + 1, len(order))):
            if heights[second].lower() > heights[first].upper():
                break
            pairs = zip(boxes[first].values(), boxes[second].values(), strict=True)
            if not any((a * d - b * c).abs_lower() > 0 for (a, b), (c, d) in pairs):
                raise WrongAnswerError(f"roots {first} and {second} may be the same")


def _height(box: BallState) -> arb:
    return sum((squared_length(pair[1:]) / squared_length(pair) for pair in box.values()), arb(0))
