"""The QUBO that travels between actors.

It is plain arrays, because importing dimod takes longer than solving most instances.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from encoders.arrays import Floats, Ints, digest

if TYPE_CHECKING:
    import dimod

_BITS_OF_BYTE = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)


@dataclass(frozen=True, eq=False)
class Qubo:
    """offset + sum linear[i] x_i + sum couplings[k] x_rows[k] x_cols[k], over x in {0, 1}.

    Each pair occurs once, with row < col.
    """

    linear: Floats
    rows: Ints
    cols: Ints
    couplings: Floats
    offset: float = 0.0

    @property
    def num_variables(self) -> int:
        return len(self.linear)

    def energies(self, samples: NDArray[Any]) -> Floats:
        """The energy of each row of a 0/1 matrix."""
        bits = np.asarray(samples, bool)
        # Eight samples to a byte, so that one pass over the couplings serves all eight.
        pairs = [
            np.bincount(byte[self.rows] & byte[self.cols], self.couplings, 256) @ _BITS_OF_BYTE
            for byte in np.packbits(bits, axis=0)
        ]
        return np.asarray(self.offset + bits @ self.linear + np.ravel(pairs)[: len(bits)], float)

    def fingerprint(self) -> str:
        return digest(self.linear, self.rows, self.cols, self.couplings, np.array(self.offset))

    def to_bqm(self) -> dimod.BinaryQuadraticModel:
        import dimod

        quadratic = (self.rows, self.cols, self.couplings)
        return dimod.BQM.from_numpy_vectors(self.linear, quadratic, self.offset, dimod.BINARY)


class QuboBuilder:
    """Collects terms, a whole array at a time. Arguments broadcast against each other."""

    def __init__(self, num_variables: int = 0) -> None:
        self.num_variables = num_variables
        self.offset = 0.0
        self._terms: list[tuple[Ints, Ints, Floats]] = []

    def add_variables(self, count: int) -> Ints:
        self.num_variables += count
        return np.arange(self.num_variables - count, self.num_variables)

    def add_linear(self, variables: ArrayLike, biases: ArrayLike) -> None:
        self.add_quadratic(variables, variables, biases)

    def add_quadratic(self, first: ArrayLike, second: ArrayLike, biases: ArrayLike) -> None:
        a, b, bias = np.broadcast_arrays(
            np.asarray(first, np.int32), np.asarray(second, np.int32), np.asarray(biases, float)
        )
        self._terms.append((a.ravel(), b.ravel(), bias.ravel()))

    def add_literals(self, literals: ArrayLike, biases: ArrayLike) -> None:
        """Charge `biases` where the DIMACS literals are true; variable v is index v - 1."""
        literal, bias = np.broadcast_arrays(np.asarray(literals, int), np.asarray(biases, float))
        self.offset += float(bias[literal < 0].sum())
        self.add_linear(np.abs(literal) - 1, np.sign(literal) * bias)

    def add_literal_pairs(self, first: ArrayLike, second: ArrayLike, biases: ArrayLike) -> None:
        """Charge `biases` where both DIMACS literals are true."""
        a, b, bias = np.broadcast_arrays(
            np.asarray(first, np.int32), np.asarray(second, np.int32), np.asarray(biases, float)
        )
        self.add_quadratic(np.abs(a) - 1, np.abs(b) - 1, np.sign(a) * np.sign(b) * bias)
        self.offset += float(bias[(a < 0) & (b < 0)].sum())
        for negated, other in ((a < 0, b), (b < 0, a)):
            signed = np.sign(other[negated]) * bias[negated]
            self._add_summed_linear(np.abs(other[negated]) - 1, signed)

    def _add_summed_linear(self, variables: Ints, biases: Floats) -> None:
        sums = np.bincount(variables, biases)
        used = np.flatnonzero(sums)
        self.add_linear(used, sums[used])

    def build(self) -> Qubo:
        size = self.num_variables
        nothing = (np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
        a, b, bias = (np.concatenate(part) for part in zip(nothing, *self._terms, strict=True))
        diagonal = a == b
        linear = np.bincount(a[diagonal], bias[diagonal], size).astype(np.float64)
        keys = (np.minimum(a, b).astype(np.int64) * size + np.maximum(a, b))[~diagonal]
        pairs, inverse = np.unique(keys, return_inverse=True)
        couplings = np.bincount(inverse, bias[~diagonal], len(pairs)).astype(np.float64)
        rows, cols = np.divmod(pairs[couplings != 0], max(size, 1))
        couplings = couplings[couplings != 0]
        return Qubo(linear, rows.astype(np.int32), cols.astype(np.int32), couplings, self.offset)
