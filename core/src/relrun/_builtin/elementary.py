"""The elementary reductions as one registered step: the local rules, then the split at cut nodes."""

from collections.abc import Collection
from itertools import count
from typing import cast

from attrs import evolve

from relrun.blocks import ReducibleGraph, biconnected_blocks
from relrun.formulas import Event, Expr, Symbols
from relrun.models import Link, Model, Network, NetworkModel, Node
from relrun.plugin import Budget, Reduced, Reduction

Graph = ReducibleGraph[Expr]


def _apply(model: Model, budget: Budget) -> Reduced | None:
    if model.kind != "network" or (network := cast(Network, model)).demand is not None:
        return None
    symbols = Symbols()
    graph = ReducibleGraph(network, symbols)
    reachable = graph.reachable()
    if not reachable.issuperset(graph.terminals):
        return Reduced(parts=(), factor=Event(symbols.constant(0), symbols.constant(1)), steps={"no path": 1})
    for node in [node for node in graph.incident if node not in reachable]:
        graph.remove_node(node)
        graph.steps["irrelevant"] += 1
    graph.reduce(budget)
    blocks = _needed_blocks(graph, budget)
    if graph.risks and len(blocks) > 1:
        # A risk may join the fates of several blocks.
        blocks = [(graph.source, list(dict.fromkeys(node for _, nodes in blocks for node in nodes)))]
    elif len(blocks) > 1:
        graph.steps["cut node"] += len(blocks) - 1
    if blocks and not graph.steps:
        return None
    parts = _Parts(network, graph)
    return Reduced(
        parts=[parts.part(entrance, nodes) for entrance, nodes in blocks],
        events=parts.events,
        factor=graph.factor,
        steps=graph.steps,
    )


def _needed_blocks(graph: Graph, budget: Budget) -> list[tuple[str, list[str]]]:
    """The blocks on the way to some terminal. Their entrances become terminals."""

    def neighbours(node: str) -> list[str]:
        return [graph.branches[key].other_end(node) for key in graph.incident[node]]

    needed = []
    for entrance, nodes in list(biconnected_blocks(graph.source, neighbours, budget)):
        if any(node in graph.terminals for node in nodes):
            graph.require(entrance)
            needed.append((entrance, nodes))
        else:
            graph.steps["irrelevant"] += 1
    return needed


class _Parts:
    """Turns pieces of the reduced graph back into networks."""

    def __init__(self, network: Network, graph: Graph) -> None:
        self._graph = graph
        self._nodes = {node.name: node for node in network.nodes}
        self._links = {link.name: link for link in network.links}
        self._node_elements = network.node_elements
        taken = {*self._nodes, *(element.name for element in network.elements)}
        self._new_names = (name for number in count(1) if (name := f"~{number}") not in taken)
        self.events: dict[str, Event[Expr]] = {}

    def part(self, entrance: str, others: Collection[str]) -> NetworkModel:
        graph = self._graph
        names = dict.fromkeys([entrance, *others])
        keys = sorted({key for node in others for key in graph.incident[node]})
        links = [self._link(key) for key in keys if {*graph.branches[key][:2]} <= names.keys()]
        kept = {link.name for link in links}
        risks = [
            evolve(
                risk, links=[n for n in risk.links if n in kept], nodes=[n for n in risk.nodes if n in names]
            )
            for risk in graph.risks.values()
        ]
        part = NetworkModel(
            [self._nodes[name] if name in graph.failing_nodes else Node(name) for name in names],
            links,
            risks=[risk for risk in risks if risk.links or risk.nodes],
            source=entrance,
            terminals=[name for name in names if name in graph.terminals],
        )
        for node, element in part.node_elements.items():
            if element != self._node_elements[node]:  # The link that had the node's name is gone.
                self.events[element] = graph.failing_nodes[node]
        return part

    def _link(self, key: int) -> Link:
        branch = self._graph.branches[key]
        if branch.name is not None:
            return self._links[branch.name]
        name = next(self._new_names)
        self.events[name] = branch.event
        return Link(name, branch.tail, branch.head, directed=branch.directed)


ELEMENTARY = Reduction(
    name="elementary",
    summary="Irrelevant parts, self loops, degree 1, series, degree 2, parallel, and cut nodes",
    apply=_apply,
    priority=0,
)
