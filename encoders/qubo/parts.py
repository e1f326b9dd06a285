"""Cutting a QUBO into parts small enough for an annealer."""

from collections import deque

import numpy as np

from encoders.arrays import Bools, Ints, offsets
from encoders.qubo.model import Qubo


def waves_of_parts(qubo: Qubo, limit: int) -> list[list[Ints]]:
    """Parts of at most `limit` variables, grouped so that no coupling joins two in one wave."""
    parts = _pack(_components(qubo), limit)
    part_of = np.empty(qubo.num_variables, np.int64)
    for number, part in enumerate(parts):
        part_of[part] = number
    coupled = np.zeros((len(parts), len(parts)), bool)
    coupled[part_of[qubo.rows], part_of[qubo.cols]] = True
    coupled |= coupled.T
    waves: list[list[int]] = []
    for number in range(len(parts)):
        wave = next((wave for wave in waves if not coupled[number, wave].any()), None)
        if wave is None:
            waves.append([number])
        else:
            wave.append(number)
    return [[parts[number] for number in wave] for wave in waves]


def clamped(qubo: Qubo, part: Ints, state: Bools) -> Qubo:
    """The model over `part`, which is sorted, with every other variable fixed as in `state`."""
    inside = np.zeros(qubo.num_variables, bool)
    inside[part] = True
    fixed_true = state & ~inside
    linear = qubo.linear.astype(np.float64)
    for near, far in ((qubo.rows, qubo.cols), (qubo.cols, qubo.rows)):
        linear += np.bincount(near, qubo.couplings * fixed_true[far], qubo.num_variables)
    index = (np.cumsum(inside) - 1).astype(np.int32)
    kept = inside[qubo.rows] & inside[qubo.cols]
    offset = float(qubo.energies(fixed_true[np.newaxis])[0])
    rows, cols = index[qubo.rows[kept]], index[qubo.cols[kept]]
    return Qubo(linear[part], rows, cols, qubo.couplings[kept], offset)


def _components(qubo: Qubo) -> list[list[int]]:
    """Each in breadth-first order, so that cutting it into runs keeps neighbours together."""
    ends = np.concatenate([qubo.rows, qubo.cols])
    neighbours = np.concatenate([qubo.cols, qubo.rows])[ends.argsort()]
    starts = offsets(np.bincount(ends, minlength=qubo.num_variables))
    seen = np.zeros(qubo.num_variables, bool)
    components = []
    for root in range(qubo.num_variables):
        if seen[root]:
            continue
        seen[root] = True
        component, frontier = [], deque([root])
        while frontier:
            component.append(variable := frontier.popleft())
            near = neighbours[starts[variable] : starts[variable + 1]]
            frontier.extend(near[~seen[near]].tolist())
            seen[near] = True
        components.append(component)
    return components


def _pack(components: list[list[int]], limit: int) -> list[Ints]:
    """First-fit decreasing, cutting only the components that cannot fit whole."""
    runs = [whole[at : at + limit] for whole in components for at in range(0, len(whole), limit)]
    parts: list[list[int]] = []
    for run in sorted(runs, key=len, reverse=True):
        part = next((part for part in parts if len(part) + len(run) <= limit), None)
        if part is None:
            parts.append(run)
        else:
            part.extend(run)
    return [np.sort(part) for part in parts]
