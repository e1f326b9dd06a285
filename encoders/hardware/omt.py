"""The best penalty for one placement, by optimisation modulo linear arithmetic (section 4).

The least energy over the ancillas is written by variable elimination, so the problem grows
with the treewidth of the ancillas' graph and not with 2 to the power of their number.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import z3

from encoders.hardware.penalty import MAX_BIAS, MAX_COUPLING, Edge, Penalty
from encoders.hardware.tables import Table, arity

Spins = dict[int, int]


@dataclass(frozen=True)
class Attempt:
    """The best penalty found, and whether the search ended by proving that none is better."""

    penalty: Penalty | None
    finished: bool


@dataclass(frozen=True)
class _Bucket:
    """What is summed when one ancilla is eliminated."""

    ancilla: int
    neighbours: tuple[int, ...]  # variables, and ancillas that are eliminated later
    children: tuple[_Bucket, ...]
    scope: tuple[int, ...]  # the spins that its message depends on


class GapProblem:
    """The constraints on a penalty for `table`, on spins 0..size-1 joined by `edges`."""

    def __init__(self, table: Table, exact: bool, size: int, edges: Sequence[Edge]) -> None:
        self._table, self._exact, self._size, self._edges = table, exact, size, edges
        self._width = arity(table)
        self._reals = ["gap", "offset", *map(_bias, range(size)), *map(_coupling, edges)]
        self._booleans: list[str] = []
        self._messages: dict[str, tuple[str, str]] = {}
        self._roots = self._eliminate()
        self._assertions = [*self._ranges(), *self._energies(), *self._message_bounds()]

    def maximise(
        self, floor: Fraction, effort: int, *, reach: bool = False, seconds: float = 1e6
    ) -> Attempt:
        """Find the largest gap above `floor`, or with `reach`, at or above it.

        `effort` counts z3's own steps, so that results do not depend on the machine.
        """
        context = z3.Context()
        solver = z3.SimpleSolver(ctx=context)
        solver.set("rlimit", effort)
        solver.set("timeout", max(1, int(1000 * min(seconds, 1e6))))
        solver.set("ctrl_c", False)
        solver.from_string(self._script())
        gap, best = z3.Real("gap", context), None
        solver.add(gap >= floor if reach else gap > floor)
        while (verdict := solver.check()) == z3.sat:
            best = self._best_with_witnesses(solver.model(), context)
            solver.add(gap > best.gap)
        return Attempt(best, verdict == z3.unsat)

    def _best_with_witnesses(self, model: z3.ModelRef, context: z3.Context) -> Penalty:
        """With each solution's best ancillas fixed as in `model`, what is left is an LP."""
        optimiser = z3.Optimize(ctx=context)
        witnesses = (
            f"(= {name} {model.eval(z3.Bool(name, context), True).sexpr()})"
            for name in self._booleans
        )
        optimiser.from_string(self._script(witnesses))
        optimiser.maximize(z3.Real("gap", context))
        optimiser.check()
        optimum = optimiser.model()

        def value(name: str) -> Fraction:
            return Fraction(optimum.eval(z3.Real(name, context), True).as_fraction())

        biases = tuple(value(_bias(spin)) for spin in range(self._size))
        couplings = {edge: weight for edge in self._edges if (weight := value(_coupling(edge)))}
        penalty = Penalty(
            self._table, self._exact, value("gap"), value("offset"), biases, couplings
        )
        penalty.verify()
        return penalty

    def _script(self, extra: Iterable[str] = ()) -> str:
        return "".join(
            [
                *(f"(declare-const {name} Real)" for name in (*self._reals, *self._messages)),
                *(f"(declare-const {name} Bool)" for name in self._booleans),
                *(f"(assert {assertion})" for assertion in (*self._assertions, *extra)),
            ]
        )

    def _eliminate(self) -> list[_Bucket]:
        """Eliminate ancillas, fewest dependencies first. Returns the buckets nothing consumes."""
        left = set(range(self._width, self._size))
        pending: list[_Bucket] = []

        def bucket(ancilla: int) -> _Bucket:
            ends = (a + b - ancilla for a, b in self._edges if ancilla in (a, b))
            neighbours = tuple(end for end in ends if end < self._width or end in left)
            children = tuple(child for child in pending if ancilla in child.scope)
            scope = set(neighbours).union(*(child.scope for child in children)) - {ancilla}
            return _Bucket(ancilla, neighbours, children, tuple(sorted(scope)))

        while left:
            chosen = min(map(bucket, sorted(left)), key=lambda b: len(left.intersection(b.scope)))
            left.remove(chosen.ancilla)
            pending = [*(other for other in pending if other not in chosen.children), chosen]
        return pending

    def _ranges(self) -> Iterator[str]:
        for spin in range(self._size):
            yield f"(<= (- {MAX_BIAS}) {_bias(spin)} {MAX_BIAS})"
        for edge in self._edges:
            yield f"(<= (- {MAX_COUPLING}) {_coupling(edge)} {MAX_COUPLING})"

    def _energies(self) -> Iterator[str]:
        first_solution = self._table.index(0)
        for entry, cost in enumerate(self._table):
            spins = {i: 1 if entry >> i & 1 else -1 for i in range(self._width)}
            terms = [_signed(spin, _bias(i)) for i, spin in spins.items()]
            for a, b in self._edges:
                if a in spins and b in spins:
                    terms.append(_signed(spins[a] * spins[b], _coupling((a, b))))
            terms += [self._message(root, spins) for root in self._roots]
            tight = self._exact or cost == 0
            yield f"({'=' if tight else '>='} (+ offset {' '.join(terms)}) (* {cost} gap))"
            if tight:
                for root in self._roots:
                    yield from self._tightness(root, spins, entry)
        # Reversing an ancilla changes no gap, so one solution's ancillas may all be +1.
        yield from (_witness(first_solution, a) for a in range(self._width, self._size))

    def _message(self, bucket: _Bucket, spins: Spins) -> str:
        """A lower bound on the bucket's least sum, shared by all states that agree on its scope."""
        name = f"m{bucket.ancilla}_" + "".join("np"[spins[i] > 0] for i in bucket.scope)
        if name not in self._messages:
            self._messages[name] = self._sum(bucket, spins, -1), self._sum(bucket, spins, 1)
        return name

    def _sum(self, bucket: _Bucket, spins: Spins, spin: int) -> str:
        ancilla = bucket.ancilla
        terms = [_signed(spin, _bias(ancilla))]
        terms += [_signed(spin * spins[i], _coupling((i, ancilla))) for i in bucket.neighbours]
        terms += [self._message(child, spins | {ancilla: spin}) for child in bucket.children]
        return f"(+ 0 {' '.join(terms)})"

    def _message_bounds(self) -> Iterator[str]:
        for name, sums in self._messages.items():
            yield from (f"(<= {name} {total})" for total in sums)

    def _tightness(self, bucket: _Bucket, spins: Spins, entry: int) -> Iterator[str]:
        """Make the messages exact along the ancilla values that the witnesses of `entry` name."""
        own = _witness(entry, bucket.ancilla)
        self._booleans.append(own)
        ancillas = [i for i in bucket.scope if i >= self._width]
        for values in product((-1, 1), repeat=len(ancillas)):
            chosen = dict(zip(ancillas, values, strict=True))
            name = self._message(bucket, spins | chosen)
            down, up = self._messages[name]
            elsewhere = (
                f"(not {_witness(entry, i)})" if spin > 0 else _witness(entry, i)
                for i, spin in chosen.items()
            )
            yield f"(or {' '.join(elsewhere)} (ite {own} (>= {name} {up}) (>= {name} {down})))"
        for child in bucket.children:
            yield from self._tightness(child, spins, entry)


def _bias(spin: int) -> str:
    return f"h{spin}"


def _coupling(edge: Edge) -> str:
    return f"j{min(edge)}_{max(edge)}"


def _witness(entry: int, ancilla: int) -> str:
    return f"w{entry}_{ancilla}"


def _signed(sign: int, term: str) -> str:
    return term if sign > 0 else f"(- {term})"
