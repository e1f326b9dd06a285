"""A compiled model as an SVG picture of the chip.

Each qubit is drawn as the line that its loop follows, so a chain looks like a wire.
"""

from collections.abc import Iterator
from html import escape

import numpy as np

from encoders.arrays import Floats
from encoders.hardware.model import CompiledModel
from encoders.hardware.topology import Chip, perfect_chip

_WIDTH, _MARGIN, _HEADER = 1400, 24, 64
_HALF_LOOP = 0.45
_GOLDEN_ANGLE = 137.508  # Successive hues stay far apart.
_INK, _IDLE, _DEAD = "#1f2933", "#e4e7eb", "#d64545"
_LEGEND = (
    "Colours: one chain per variable. Dark lines: ancillas. Dark dots and ties: couplers of "
    "gates. Dashed red: dead qubits. Hover for names."
)


def draw_chip(model: CompiledModel, chip: Chip) -> str:
    """Shows the part of the chip that is in use."""
    view = _View(model, chip)
    summary = (
        f"{model.topology}: {len(model.linear):,} of {chip.working.sum():,} qubits, "
        f"{len(model.layout.gates):,} gates, longest chain {model.longest_chain}, "
        f"gap {model.gap:.3g}"
    )
    body = "\n".join([*view.background(), *view.chains(), *view.gates()])
    height = view.height + _HEADER + _MARGIN
    return f"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height:.0f}" \
font-family="sans-serif" fill="{_INK}">
<title>{summary}</title>
<rect width="100%" height="100%" fill="white"/>
<text x="{_MARGIN}" y="28" font-size="20">{summary}</text>
<text x="{_MARGIN}" y="50" font-size="14">{_LEGEND}</text>
<svg x="{_MARGIN}" y="{_HEADER}" width="{_WIDTH - 2 * _MARGIN}" height="{view.height:.0f}" \
fill="none" stroke-linecap="round" stroke-width="{view.stroke:.2f}">
{body}
</svg>
</svg>
"""


class _View:
    def __init__(self, model: CompiledModel, chip: Chip) -> None:
        self._model, self._chip = model, chip
        used = chip.centres[model.qubits if len(model.qubits) else chip.cells[0]]
        low, high = used.min(axis=0) - 0.75, used.max(axis=0) + 0.75
        scale = (_WIDTH - 2 * _MARGIN) / (high - low).max()
        self.height = float((high - low)[1] * scale)
        self.stroke = (
            scale * {"chimera": 0.07, "pegasus": 0.035, "zephyr": 0.028}[chip.topology.family]
        )
        self._visible = ((chip.centres > low - 0.5) & (chip.centres < high + 0.5)).all(axis=1)
        self._centres = (chip.centres - low) * scale
        self._halves = _HALF_LOOP * scale * np.column_stack([~chip.vertical, chip.vertical])

    def background(self) -> Iterator[str]:
        dead = perfect_chip(self._chip.topology).working & ~self._chip.working
        idle = "".join(map(self._loop, np.flatnonzero(self._visible & self._chip.working).tolist()))
        broken = "".join(map(self._loop, np.flatnonzero(self._visible & dead).tolist()))
        thin = f'stroke-width="{self.stroke / 2:.2f}"'
        yield f'<path d="{idle}" stroke="{_IDLE}" {thin}/>'
        yield f'<path d="{broken}" stroke="{_DEAD}" {thin} stroke-dasharray="{self.stroke:.2f}"/>'

    def chains(self) -> Iterator[str]:
        names = {chain[0]: name for name, chain in self._model.chains.items()}
        for index, tree in enumerate(self._model.layout.chains.values()):
            name = names.get(next(iter(tree)), "an internal variable")
            label = escape("".join(c if c.isprintable() else "\ufffd" for c in name))
            links = [(qubit, parent) for qubit, parent in tree.items() if parent is not None]
            colour = f"hsl({index * _GOLDEN_ANGLE % 360:.0f},70%,{42 + index % 3 * 8}%)"
            yield f'<g stroke="{colour}"><title>{label}: {len(tree)} qubits</title>'
            yield f'<path d="{"".join(map(self._loop, tree))}"/>{self._couplers(links)}</g>'

    def gates(self) -> Iterator[str]:
        for placed in self._model.layout.gates:
            qubits, penalty = placed.qubits, placed.gate.penalty
            ancillas = "".join(map(self._loop, qubits[penalty.num_variables :]))
            couplers = self._couplers([(qubits[a], qubits[b]) for a, b in penalty.couplings])
            yield f'<g stroke="{_INK}"><title>gate on qubits {", ".join(map(str, qubits))}</title>'
            yield f'<path d="{ancillas}" stroke-width="{0.7 * self.stroke:.2f}"/>{couplers}</g>'

    def _loop(self, qubit: int) -> str:
        centre, half = self._centres[qubit], self._halves[qubit]
        return _line(centre - half, centre + half)

    def _couplers(self, pairs: list[tuple[int, int]]) -> str:
        """A dot where two loops cross; a tie between parallel ones, from their nearest points."""
        dots, ties = [], []
        for a, b in pairs:
            first, second = self._centres[a], self._centres[b]
            if self._chip.vertical[a] != self._chip.vertical[b]:
                crossing = np.where(self._halves[a] > 0, second, first)
                dots.append(_line(crossing, crossing))
            else:
                middle, half = (first + second) / 2, self._halves[a]
                ties.append(_line(*(np.clip(middle, c - half, c + half) for c in (first, second))))
        wide = f'stroke-width="{1.9 * self.stroke:.2f}"'
        return f'<path d="{"".join(ties)}"/><path d="{"".join(dots)}" {wide}/>'


def _line(start: Floats, end: Floats) -> str:
    return f"M{start[0]:.1f} {start[1]:.1f}L{end[0]:.1f} {end[1]:.1f}"
