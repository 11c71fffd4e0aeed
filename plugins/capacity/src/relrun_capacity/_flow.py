"""A network with a demand, in whole units, without the parts that no flow can use."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from relrun import Network
from relrun_capacity._units import common_unit


class Part(NamedTuple):
    """A link or a node. It has its capacity while its own element and all its risks are up."""

    capacity: int
    element: str | None = None
    risks: tuple[str, ...] = ()

    @property
    def needs(self) -> tuple[str, ...]:
        return self.risks if self.element is None else (self.element, *self.risks)


class Pipe(NamedTuple):
    tail: str
    head: str
    directed: bool
    part: Part


class Flow(NamedTuple):
    """No capacity is above `demand`, which is at least 1. A node with no limit has just that much."""

    source: str
    sink: str
    nodes: dict[str, Part]
    pipes: list[Pipe]
    demand: int
    unit: Fraction

    @classmethod
    def of(cls, network: Network) -> "Flow":
        source, sink = network.terminals
        links = [k for k in network.links if k.capacity and k.tail != k.head]
        unit = common_unit(
            each.capacity for parts in (links, network.nodes) for each in parts if each.capacity
        )
        demand = math.ceil((network.demand or 0) / unit)
        link_risks = _by_member((risk.name, risk.links) for risk in network.risks)
        node_risks = _by_member((risk.name, risk.nodes) for risk in network.risks)

        def units(capacity: Fraction | None) -> int:
            return 1 if not demand else demand if capacity is None else min(demand, int(capacity / unit))

        pipes = [
            Pipe(k.tail, k.head, k.directed, Part(units(k.capacity), k.name, link_risks.get(k.name, ())))
            for k in links
        ]
        # A demand of 0 asks only that both ends are up, as if a perfect link joined them.
        pipes = _useful(pipes, source, sink) if demand else [Pipe(source, sink, True, Part(1))]
        used = {source, sink, *(end for pipe in pipes for end in (pipe.tail, pipe.head))}
        nodes = {
            n.name: Part(units(n.capacity), network.node_elements.get(n.name), node_risks.get(n.name, ()))
            for n in network.nodes
            if n.name in used
        }
        return cls(source, sink, nodes, pipes, max(demand, 1), unit)


def _by_member(risks: Iterable[tuple[str, Iterable[str]]]) -> dict[str, tuple[str, ...]]:
    found: dict[str, tuple[str, ...]] = {}
    for risk, members in risks:
        for member in dict.fromkeys(members):
            found[member] = (*found.get(member, ()), risk)
    return found


def neighbours_of(pipes: Iterable[Pipe]) -> dict[str, dict[str, None]]:
    """In either direction. The sets are dictionaries, to keep their order the same in every run."""
    neighbours: dict[str, dict[str, None]] = {}
    for tail, head, *_ in pipes:
        neighbours.setdefault(tail, {})[head] = neighbours.setdefault(head, {})[tail] = None
    return neighbours


def _useful(pipes: list[Pipe], source: str, sink: str) -> list[Pipe]:
    """The pipes between nodes that are on a walk from source to sink, less the dead ends."""
    forward: dict[str, list[str]] = {}
    backward: dict[str, list[str]] = {}
    for pipe in pipes:
        for tail, head in [(pipe.tail, pipe.head), (pipe.head, pipe.tail)][: 1 if pipe.directed else 2]:
            if tail != sink and head != source:
                forward.setdefault(tail, []).append(head)
                backward.setdefault(head, []).append(tail)
    kept = _reached(forward, source) & _reached(backward, sink)
    neighbours = neighbours_of(pipe for pipe in pipes if pipe.tail in kept and pipe.head in kept)
    suspects = list(neighbours)
    for node in suspects:
        if node in kept and len(neighbours[node]) < 2 and node not in (source, sink):
            kept.remove(node)
            for other in neighbours[node]:
                del neighbours[other][node]
                suspects.append(other)
    return [pipe for pipe in pipes if pipe.tail in kept and pipe.head in kept]


def _reached(successors: Mapping[str, list[str]], start: str) -> set[str]:
    queue, reached = [start], {start}
    for node in queue:
        new = set(successors.get(node, ())) - reached
        reached |= new
        queue += new
    return reached
