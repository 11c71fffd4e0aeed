"""Rough running times, for `auto`."""

import math
from collections.abc import Callable

from relrun import Network
from relrun.blocks import Arcs


def by_trees(seconds: float, power: float = 1.0) -> Callable[[Network], float]:
    """A cost that grows as a power of the number of spanning arborescences.

    The product of the in-degrees bounds that number. An undirected link counts at both ends, though
    a tree uses it once, so it gets less weight.
    """

    def cost(network: Network) -> float:
        graph = Arcs(network, split_nodes=False)
        weights = (
            sum(1 if network.links[arc.variable].directed else 0.75 for arc in arcs)
            for arcs in graph.entering
        )
        log_trees = sum(math.log(max(weight, 1)) for weight in weights)
        return seconds * (len(network.links) + math.exp(power * log_trees))

    return cost
