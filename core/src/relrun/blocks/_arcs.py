"""A network as numbered arcs, with sets as bit masks."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from relrun.models import Network


def bits(mask: int) -> Iterator[int]:
    """The positions of the set bits, lowest first."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class Arc(NamedTuple):
    """`variable` is a position in `Arcs.variables`."""

    tail: int
    head: int
    variable: int


class Arcs:
    """The directed view of a network with no shared risks.

    An undirected link is two opposite arcs that share one variable. Self loops and arcs into the
    source are left out. With `split_nodes`, a node that can fail becomes an arc from its entrance
    to its exit (Higashiyama §2.1); without, node failures are the caller's to handle.
    """

    def __init__(self, network: Network, *, split_nodes: bool = True) -> None:
        entrance = {node.name: index for index, node in enumerate(network.nodes)}
        exit_of = dict(entrance)
        self.variables = [link.name for link in network.links]
        self.size = len(entrance)
        inner = []
        for node, element in network.node_elements.items() if split_nodes else ():
            exit_of[node] = self.size
            inner.append(Arc(entrance[node], self.size, len(self.variables)))
            self.variables.append(element)
            self.size += 1
        self.source = entrance[network.source]
        self.targets = [exit_of[name] for name in network.terminals if exit_of[name] != self.source]
        self.arcs = [
            Arc(exit_of[tail], entrance[head], variable)
            for variable, link in enumerate(network.links)
            for tail, head in [(link.tail, link.head), (link.head, link.tail)][: 1 if link.directed else 2]
            if tail != head and head != network.source
        ] + inner
        self.leaving: list[list[Arc]] = [[] for _ in range(self.size)]
        self.entering: list[list[Arc]] = [[] for _ in range(self.size)]
        self.successors, self.predecessors = [0] * self.size, [0] * self.size
        for arc in self.arcs:
            self.leaving[arc.tail].append(arc)
            self.entering[arc.head].append(arc)
            self.successors[arc.tail] |= 1 << arc.head
            self.predecessors[arc.head] |= 1 << arc.tail

    def reached_from(self, start: int, within: int = -1) -> int:
        """The mask of the nodes in `start`, and of those in `within` that they reach through `within`."""
        return _closure(self.successors, start, within)

    def reaching(self, end: int, within: int = -1) -> int:
        """Likewise, against the arcs."""
        return _closure(self.predecessors, end, within)


def _closure(neighbours: Sequence[int], start: int, within: int) -> int:
    found = waiting = start
    while waiting:
        lowest = waiting & -waiting
        new = neighbours[lowest.bit_length() - 1] & within & ~found
        found |= new
        waiting ^= lowest | new
    return found
