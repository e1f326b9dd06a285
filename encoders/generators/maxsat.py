"""Seeded MaxSAT families."""

from collections import defaultdict
from itertools import combinations

import numpy as np

from encoders.errors import UsageError
from encoders.problems.clauses import Clauses
from encoders.problems.wcnf import Wcnf

Contact = tuple[int, int, int]  # satellite, ground station, time window


def satellite_scheduling(
    satellites: int, stations: int, windows: int, contacts: int, max_priority: int, seed: int
) -> tuple[Wcnf, list[Contact]]:
    """Bannach's running example, and the contact that each variable stands for.

    Each contact is a soft unit, weighing its satellite's priority. A satellite has at most one
    contact, and a station at most one in each window.
    """
    if contacts > stations * windows:
        raise UsageError(f"a satellite has only {stations * windows} slots for {contacts} contacts")
    rng = np.random.default_rng(seed)
    options: list[Contact] = [
        (satellite, slot // windows, slot % windows)
        for satellite in range(satellites)
        for slot in sorted(rng.choice(stations * windows, contacts, replace=False).tolist())
    ]
    rivals = defaultdict(list)
    for variable, (satellite, station, window) in enumerate(options, 1):
        rivals[satellite, -1, -1].append(-variable)
        rivals[-1, station, window].append(-variable)
    hard = Clauses.from_lists(pair for group in rivals.values() for pair in combinations(group, 2))
    soft = Clauses.from_matrix(np.arange(1, len(options) + 1)[:, None])
    priorities = rng.integers(1, max_priority + 1, satellites).repeat(contacts)
    return Wcnf(len(options), hard, soft, priorities), options


def set_cover(sets: int, elements: int, choices: int, max_weight: int, seed: int) -> Wcnf:
    """Each element lies in `choices` random sets. Hitting sets are the whole difficulty here."""
    if choices > sets:
        raise UsageError(f"an element cannot lie in {choices} of {sets} sets")
    rng = np.random.default_rng(seed)
    holders = [rng.choice(sets, choices, replace=False) for _ in range(elements)]
    hard = Clauses.from_matrix(np.array(holders) + 1)
    soft = Clauses.from_matrix(-np.arange(1, sets + 1)[:, None])
    return Wcnf(sets, hard, soft, rng.integers(1, max_weight + 1, sets))
