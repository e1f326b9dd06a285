"""Minimum-weight hitting set as a QUBO."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from encoders.arrays import Bools, Floats, Ints
from encoders.problems.clauses import Clauses
from encoders.problems.hypergraph import Hypergraph
from encoders.qubo.at_least_one import add_slack_penalties, add_window_penalties
from encoders.qubo.model import Qubo, QuboBuilder

HittingSetEncoding = Literal["tight", "paper"]

_PENALTY_MARGIN = 1.25


@dataclass(frozen=True, eq=False)
class HittingSetQubo:
    """Variable i chooses `vertices[i]`; slack bits follow. Components share no coupling."""

    qubo: Qubo
    vertices: Ints
    weights: Floats
    edges: Clauses  # over variables, from 1
    repair_costs: Floats  # of each edge's cheapest vertex
    components: Ints  # of each vertex

    def decode(self, samples: Bools) -> frozenset[int]:
        """For each component, what its most promising sample chose. It may miss edges."""
        chosen = samples[:, : len(self.vertices)]
        edge_components = self.components[self.edges.literals[self.edges.starts[:-1]] - 1]
        estimates = [
            np.bincount(self.components, self.weights * row)
            + np.bincount(edge_components, self.repair_costs * ~self.edges.satisfied(row))
            for row in chosen
        ]
        best = np.argmin(estimates, axis=0)[self.components]
        return frozenset(self.vertices[chosen[best, np.arange(len(best))]].tolist())


def encode_hitting_set(graph: Hypergraph, encoding: HittingSetEncoding = "tight") -> HittingSetQubo:
    """A QUBO whose ground states are the minimum hitting sets, with their cost as energy.

    `paper` penalises every edge by 1 + the sum of all weights. `tight` charges an edge little
    more than its cheapest vertex, which is enough and keeps the landscape steep.
    """
    component_of = {
        vertex: number
        for number, part in enumerate(graph.components())
        for vertex in part.incidence()
    }
    variable = {vertex: index for index, vertex in enumerate(component_of, 1)}
    weights = np.array([graph.weights[vertex] for vertex in variable], float)
    edges = Clauses.from_lists([variable[vertex] for vertex in edge] for edge in graph.edges)
    cheapest = np.array([min(graph.weights[v] for v in edge) for edge in graph.edges], float)
    builder = QuboBuilder(len(variable))
    builder.add_linear(np.arange(len(variable)), weights)
    if encoding == "paper":
        add_slack_penalties(builder, edges, np.full(len(edges), 1 + weights.sum()))
    else:
        add_window_penalties(builder, edges, _PENALTY_MARGIN * cheapest)
    vertices, components = np.array(list(variable), int), np.array([*component_of.values()], int)
    return HittingSetQubo(builder.build(), vertices, weights, edges, cheapest, components)
