"""The functions that the shipped gate libraries hold."""

from collections.abc import Iterator
from itertools import product

from encoders.hardware.tables import (
    Table,
    arity,
    bit_rows,
    canonical,
    clause_table,
    cofactor,
    tabulate,
)


def catalogue() -> dict[tuple[Table, bool], str]:
    """One name per NPN class, keyed by its representative and by whether it must be exact."""
    names: dict[tuple[Table, bool], str] = {}
    for exact, functions in ((False, _hard()), (True, _soft())):
        for name, table in functions:
            if all(
                cofactor(table, i, False) != cofactor(table, i, True) for i in range(arity(table))
            ):
                names.setdefault((canonical(table)[0], exact), name)
    return names


def _hard() -> Iterator[tuple[str, Table]]:
    yield from _clauses_and_counts(5)
    yield "and of 2", tabulate(3, lambda a, b, y: y == a & b)
    yield "xor of 2", tabulate(3, lambda a, b, y: y == a ^ b)
    yield "and of 3", tabulate(4, lambda a, b, c, y: y == a & b & c)
    yield "xor of 3", tabulate(4, lambda a, b, c, y: y == a ^ b ^ c)
    yield "majority of 3", tabulate(4, lambda a, b, c, y: y == (a + b + c >= 2))
    yield "multiplexer", tabulate(4, lambda s, a, b, y: y == (a if s else b))
    yield "and of 4", tabulate(5, lambda a, b, c, d, y: y == a & b & c & d)
    yield "half adder", tabulate(4, lambda a, b, s, k: a + b == s + 2 * k)
    yield "full adder", tabulate(5, lambda a, b, c, s, k: a + b + c == s + 2 * k)
    yield "two clauses, no literal opposed", tabulate(4, lambda a, b, c, d: a | b | c & d)
    yield "two clauses, one literal opposed", tabulate(4, lambda a, b, c, d: a | (c if b else d))
    yield (
        "two clauses, two literals opposed",
        tabulate(4, lambda a, b, c, d: a ^ b | (c if a else d)),
    )
    for code, outputs in enumerate(map(tuple, bit_rows(8).tolist())):
        yield f"3-input gate {code:#04x}", outputs + tuple(1 - y for y in outputs)
    for width in (2, 3):
        for code, costs in enumerate(map(tuple, bit_rows(1 << width).tolist())):
            yield f"{width}-variable relation {code:#04x}", costs


def _soft() -> Iterator[tuple[str, Table]]:
    yield from _clauses_and_counts(4)
    yield "xor of 2", tabulate(3, lambda a, b, y: y == a ^ b)
    yield "and of 2", tabulate(3, lambda a, b, y: y == a & b)
    yield "2 of 4, as its 8 clauses", tuple((x.bit_count() - 2) ** 2 for x in range(16))


def _clauses_and_counts(widest: int) -> Iterator[tuple[str, Table]]:
    for width in range(1, widest + 1):
        yield f"clause of {width}", clause_table(width)
    for width, k in product(range(2, widest + 1), (1, 2, 3)):
        counts = [x.bit_count() for x in range(1 << width)]
        if k < width:
            yield f"exactly {k} of {width}", tuple(int(count != k) for count in counts)
            yield f"at most {k} of {width}", tuple(int(count > k) for count in counts)
    for width in range(3, 5):
        yield f"not all equal of {width}", tabulate(width, lambda *bits: len(set(bits)) > 1)
