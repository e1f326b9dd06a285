"""Weighted hitting-set instances, and the reductions that shrink them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass

Edge = tuple[int, ...]

_MAX_REDUCTION_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Hypergraph:
    """Non-empty edges over vertices that index `weights`."""

    weights: Sequence[int]
    edges: Sequence[Edge]

    def cost(self, vertices: Iterable[int]) -> int:
        return sum(self.weights[vertex] for vertex in vertices)

    def unhit(self, vertices: Set[int]) -> Hypergraph:
        return Hypergraph(self.weights, [edge for edge in self.edges if vertices.isdisjoint(edge)])

    def incidence(self) -> dict[int, set[int]]:
        """For each vertex that is in an edge, the indices of its edges."""
        edges_of = defaultdict(set)
        for index, edge in enumerate(self.edges):
            for vertex in edge:
                edges_of[vertex].add(index)
        return dict(edges_of)

    def completed(self, vertices: Set[int]) -> frozenset[int]:
        """The vertices, with a greedy hitting set of the edges that they miss."""
        rest = self.unhit(vertices)
        edges_of, chosen = rest.incidence(), set(vertices)
        open_edges = set(range(len(rest.edges)))
        for index, edge in enumerate(rest.edges):
            if index in open_edges:
                best = max(edge, key=lambda v: len(edges_of[v] & open_edges) / self.weights[v])
                chosen.add(best)
                open_edges -= edges_of[best]
        return frozenset(chosen)

    def pruned(self, hitting_set: Set[int]) -> frozenset[int]:
        """A minimal hitting set within the given one, dropping costly vertices first."""
        hit = Hypergraph(self.weights, [tuple(hitting_set & set(edge)) for edge in self.edges])
        edges_of, hits, kept = hit.incidence(), [len(edge) for edge in hit.edges], []
        for vertex in sorted(edges_of, key=lambda v: -self.weights[v] / len(edges_of[v])):
            if any(hits[index] == 1 for index in edges_of[vertex]):
                kept.append(vertex)
            else:
                for index in edges_of[vertex]:
                    hits[index] -= 1
        return frozenset(kept)

    def reduced(self) -> tuple[frozenset[int], Hypergraph]:
        """Forced vertices and a smaller instance. Together they keep the least cost."""
        forced, graph = frozenset[int](), self
        for _ in range(_MAX_REDUCTION_ROUNDS):
            before = graph.edges
            forced |= {edge[0] for edge in graph.edges if len(edge) == 1}
            graph = graph.unhit(forced)._without_supersets()._without_dominated_vertices()
            if graph.edges == before:
                break
        return forced, graph

    def components(self) -> list[Hypergraph]:
        edges_of, seen, parts = self.incidence(), set(), []
        for first in range(len(self.edges)):
            if first not in seen:
                seen.add(first)
                members = [first]
                for index in members:
                    for vertex in self.edges[index]:
                        members += (fresh := edges_of.pop(vertex, set()) - seen)
                        seen |= fresh
                parts.append(Hypergraph(self.weights, [self.edges[index] for index in members]))
        return parts

    def _without_supersets(self) -> Hypergraph:
        edges_of, implied = self.incidence(), set()
        for index, edge in enumerate(self.edges):
            if index not in implied:
                containing = set.intersection(*sorted((edges_of[v] for v in edge), key=len))
                implied |= containing - {index}
        return Hypergraph(self.weights, [e for i, e in enumerate(self.edges) if i not in implied])

    def _without_dominated_vertices(self) -> Hypergraph:
        """Drop a vertex when one that costs no more is in all of its edges."""
        edges_of, kept = self.incidence(), set[int]()
        keepers: list[list[int]] = [[] for _ in self.edges]
        for vertex in sorted(edges_of, key=lambda v: (self.weights[v], -len(edges_of[v]))):
            own = edges_of[vertex]
            if not any(own <= edges_of[other] for other in keepers[next(iter(own))]):
                kept.add(vertex)
                for index in own:
                    keepers[index].append(vertex)
        return Hypergraph(self.weights, [tuple(v for v in e if v in kept) for e in self.edges])


class CorePacking:
    """A lower bound on any hitting set: each edge claims weight that no earlier one has."""

    def __init__(self, weights: Sequence[int]) -> None:
        self.bound = 0
        self.residual = list(weights)

    def add(self, edge: Edge) -> None:
        least = min(self.residual[vertex] for vertex in edge)
        self.bound += least
        for vertex in edge:
            self.residual[vertex] -= least
