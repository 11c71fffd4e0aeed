"""A network as a numbered multigraph."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from relrun.models import Figures, Network, figures_of


class Edge(NamedTuple):
    tail: int
    head: int
    name: str
    figures: Figures

    def other_end(self, node: int) -> int:
        return self.head if node == self.tail else self.tail


class Components:
    """Union-find over the nodes 0 to size - 1."""

    def __init__(self, size: int, edges: Iterable[Edge] = ()) -> None:
        self._parent = list(range(size))
        self.count = size
        for edge in edges:
            self.join(edge.tail, edge.head)

    def find(self, node: int) -> int:
        parent = self._parent
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    def join(self, one: int, other: int) -> bool:
        """Whether the two were apart."""
        one, other = self.find(one), self.find(other)
        if one == other:
            return False
        self._parent[one] = other
        self.count -= 1
        return True

    def separates(self, edge: Edge) -> bool:
        return self.find(edge.tail) != self.find(edge.head)


class Graph(NamedTuple):
    """It has no self loops, and no link that is never up."""

    size: int
    edges: Sequence[Edge]

    @classmethod
    def of(cls, network: Network) -> "Graph":
        """The most reliable link comes first."""
        number = {node.name: index for index, node in enumerate(network.nodes)}
        figures = figures_of(network)
        edges = [
            Edge(number[link.tail], number[link.head], link.name, figures[link.name])
            for link in network.links
            if link.tail != link.head and figures[link.name].p
        ]
        return cls(len(number), sorted(edges, key=lambda edge: (edge.figures.q, -edge.figures.p)))

    def is_connected(self) -> bool:
        return Components(self.size, self.edges).count == 1

    def incident(self) -> list[list[int]]:
        """For each node, the positions of its edges."""
        found: list[list[int]] = [[] for _ in range(self.size)]
        for index, edge in enumerate(self.edges):
            found[edge.tail].append(index)
            found[edge.head].append(index)
        return found

    def contracted(self, edges: Iterable[Edge]) -> "Graph":
        merged = Components(self.size, edges)
        numbers: dict[int, int] = {}
        new = [numbers.setdefault(merged.find(node), len(numbers)) for node in range(self.size)]
        moved = (Edge(new[tail], new[head], name, figures) for tail, head, name, figures in self.edges)
        return Graph(len(numbers), [edge for edge in moved if edge.tail != edge.head])

    def without_perfect_edges(self) -> "Graph":
        """The same reliability: the ends of a link that never fails become one node."""
        return self.contracted(edge for edge in self.edges if not edge.figures.q)
