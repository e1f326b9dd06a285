"""The four kinds of certificate and their JSON form. docs/qsat.md specifies it."""

import base64
import zlib
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from encoders.arrays import Ints
from encoders.errors import InputError, WrongAnswerError
from encoders.limits import MAX_BYTES
from encoders.problems.qsat import Complexes, Qsat, as_pairs

VERSION = 1
TOLERANCE = 2.0**-43  # a refutation also holds with every unit vector moved this far
MAX_DEPTH = 30  # halvings of one angle
DIRECTIONS = 1024  # from which a leaf of the polygon theory names one

Box = tuple[tuple[int, int], ...]
"""Pairs (angle, node). Qubit q has theta as angle 2q and phi as angle 2q + 1. Node 1 is an
angle's whole range, and the lower and upper halves of node x are 2x and 2x + 1."""


@dataclass(frozen=True)
class Lemma:
    """No solution lies in the box, as its tree shows.

    The tree is in preorder. A token from 0 up halves that angle, lower half first. The token
    -1 - (constraint + evidence * number of constraints) is a leaf: evidence 0 says that the
    cap test refutes it, and 1 + d that the amplitude is positive along direction d.
    """

    box: Box
    packed_tree: str

    @classmethod
    def of(cls, box: Box, tree: Ints) -> Self:
        return cls(box, base64.b64encode(zlib.compress(tree.astype("<i4").data, 1)).decode())

    def tree(self) -> Ints:
        unpacker = zlib.decompressobj()
        try:
            data = unpacker.decompress(base64.b64decode(self.packed_tree), MAX_BYTES.value)
            if unpacker.eof:
                return np.frombuffer(data, "<i4")
        except (ValueError, zlib.error):
            pass
        raise WrongAnswerError("a lemma's tree is damaged")

    def to_json(self) -> dict[str, Any]:
        return {"box": [list(pair) for pair in self.box], "tree": self.packed_tree}

    @classmethod
    def from_json(cls, data: Any, instance: Qsat) -> Self:
        if not isinstance(data, dict) or not isinstance(data.get("tree"), str):
            raise WrongAnswerError('a lemma needs a "box" and a "tree"')
        pairs = _list(data, "box")
        if not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
            raise WrongAnswerError("a box must be a list of [angle, node] pairs")
        angles = _indices([angle for angle, _ in pairs], 2 * instance.qubits, "angles")
        nodes = [node for _, node in pairs]
        if not all(type(node) is int and 1 <= node < 2 << MAX_DEPTH for node in nodes):
            raise WrongAnswerError("a box has a node that is out of range")
        return cls(tuple(zip(angles, nodes, strict=True)), data["tree"])


@dataclass(frozen=True, eq=False)
class Witness:
    """An exact solution equals `point`, except that the `free` qubits may differ a little."""

    status: ClassVar[str] = "PRODSAT"
    point: Complexes
    free: list[int]


@dataclass(frozen=True, eq=False)
class Promise:
    """The energy of `point` is below the instance's promised gap."""

    status: ClassVar[str] = "PRODSAT"
    point: Complexes


@dataclass(frozen=True, eq=False)
class Roots:
    """Every solution of a square subsystem, on its qubits in order. Each breaks a constraint."""

    status: ClassVar[str] = "UN-PRODSAT"
    constraints: list[int]
    roots: Complexes


@dataclass(frozen=True, eq=False)
class Cover:
    """Refuted boxes that leave no product state uncovered."""

    status: ClassVar[str] = "UN-PRODSAT"
    lemmas: list[Lemma]


Certificate = Witness | Promise | Roots | Cover


def to_json(certificate: Certificate) -> dict[str, Any]:
    body: dict[str, Any]
    match certificate:
        case Witness(point, free):
            body = {"method": "witness", "point": as_pairs(point), "free": free}
        case Promise(point):
            body = {"method": "promise", "point": as_pairs(point)}
        case Roots(constraints, roots):
            body = {"method": "roots", "constraints": constraints, "roots": as_pairs(roots)}
        case Cover(lemmas):
            body = {"method": "cover", "lemmas": [lemma.to_json() for lemma in lemmas]}
    return {"kind": "qsat", "version": VERSION, "status": certificate.status} | body


def from_json(data: Any, instance: Qsat) -> Certificate:
    """A certificate whose shapes and indices fit the instance. Nothing is proved yet."""
    if not isinstance(data, dict):
        raise WrongAnswerError("a certificate must be a JSON object")
    if data.get("version") != VERSION:
        found = data.get("version")
        raise InputError(f"the certificate has version {found!r}; this release reads {VERSION}")
    certificate = _body(data, instance)
    if data.get("status") != certificate.status:
        raise WrongAnswerError(f"a {data['method']} certificate shows only {certificate.status}")
    return certificate


def _body(data: dict[str, Any], instance: Qsat) -> Certificate:
    match data.get("method"):
        case "witness":
            free = _indices(_list(data, "free"), instance.qubits, "free qubits")
            return Witness(read_point(data.get("point"), instance.qubits), free)
        case "promise":
            return Promise(read_point(data.get("point"), instance.qubits))
        case "roots":
            chosen = _indices(_list(data, "constraints"), len(instance.constraints), "constraints")
            qubits = len(instance.qubits_of(chosen))
            return Roots(chosen, np.array([read_point(r, qubits) for r in _list(data, "roots")]))
        case "cover":
            return Cover([Lemma.from_json(lemma, instance) for lemma in _list(data, "lemmas")])
    raise WrongAnswerError("the method must be witness, promise, roots or cover")


def read_point(data: Any, qubits: int) -> Complexes:
    point = read_numbers(data, (qubits, 2, 2), "a point").view(np.complex128)[..., 0]
    if not point.any(axis=1).all():
        raise WrongAnswerError("a point has a qubit whose two amplitudes are both zero")
    return point


def read_numbers(data: Any, shape: tuple[int, ...], what: str) -> Any:
    try:
        numbers = np.array(data, np.float64) if data != [] else np.zeros((0, *shape[1:]))
        if numbers.shape == shape and np.isfinite(numbers).all():
            return numbers
    except (TypeError, ValueError, OverflowError):
        pass
    raise WrongAnswerError(f"{what} must be {' x '.join(map(str, shape))} finite numbers")


def _list(data: dict[str, Any], name: str) -> list[Any]:
    if not isinstance(data.get(name), list):
        raise WrongAnswerError(f'the certificate needs a list "{name}"')
    return list(data[name])


def _indices(values: list[Any], bound: int, what: str) -> list[int]:
    in_range = all(type(value) is int and 0 <= value < bound for value in values)
    if not in_range or len(set(values)) < len(values):
        raise WrongAnswerError(f"the {what} must be different whole numbers below {bound}")
    return values
