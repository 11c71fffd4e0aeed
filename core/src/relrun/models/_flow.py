"""The definition of a flow, for `NetworkModel.works`."""

from collections.abc import Iterable
from fractions import Fraction

from relrun.models._parts import Link
from relrun.models._protocols import Network


def carried(network: Network, links: Iterable[Link]) -> Fraction:
    """The largest flow from the source to the other terminal over these links, exactly."""
    import networkx as nx

    graph: nx.DiGraph[tuple[str, str]] = nx.DiGraph()
    for node in network.nodes:
        limit = {} if node.capacity is None else {"capacity": node.capacity}
        graph.add_edge((node.name, "in"), (node.name, "out"), **limit)
    for link in links:
        for tail, head in [(link.tail, link.head), (link.head, link.tail)][: 1 if link.directed else 2]:
            arc = (tail, "out"), (head, "in")
            so_far = graph.edges[arc]["capacity"] if graph.has_edge(*arc) else 0
            graph.add_edge(*arc, capacity=so_far + (link.capacity or 0))
    return Fraction(nx.maximum_flow_value(graph, (network.source, "in"), (network.terminals[1], "out")))
