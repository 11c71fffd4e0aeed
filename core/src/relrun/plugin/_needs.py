"""The usual reasons to decline a model."""

from collections.abc import Callable
from typing import Literal, cast

from relrun.models import Model, Network


def network_needs(
    *,
    terminals: Literal["any", "all", "two"] = "any",
    directed: bool = False,
    failing_nodes: bool = False,
    risks: bool = False,
) -> Callable[[Model], str | None]:
    """A `declines` function for a connectivity method. Each flag names something that the method takes."""

    def declines(model: Model) -> str | None:
        if model.kind != "network":
            return f"it takes a network, not a {model.kind} model"
        network = cast(Network, model)
        asked, nodes = len(network.terminals), len(network.nodes)
        if network.demand is not None:
            return "it answers connectivity, not a demand"
        if terminals == "all" and asked != nodes:
            return f"it needs every node to be a terminal, and {asked} of {nodes} are"
        if terminals == "two" and asked != 2:
            return f"it needs a source and one other terminal, not {asked} terminals"
        if not directed and any(link.directed for link in network.links):
            return "it takes no directed links"
        if not failing_nodes and network.node_elements:
            return "it takes no nodes that fail"
        if not risks and network.risks:
            return "it takes no shared risks"
        return None

    return declines
