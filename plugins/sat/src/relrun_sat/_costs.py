"""Rough running times, for `auto`."""

import math
from collections import Counter
from collections.abc import Callable

from relrun import Network


def by_trees(seconds: float, power: float = 1.0) -> Callable[[Network], float]:
    """A cost that grows as a power of the number of spanning arborescences.

    The product of the in-degrees bounds that number. An undirected link counts at both ends, though
    a tree uses it once, so it gets less weight.
    """

    def cost(network: Network) -> float:
        two_way = [link for link in network.links if not link.directed]
        entering = Counter([link.head for link in network.links] + [link.tail for link in two_way])
        del entering[network.source]
        weight = 1 - 0.25 * len(two_way) / max(1, len(network.links))
        log_trees = sum([math.log(max(weight * degree, 1)) for degree in entering.values()])
        return seconds * (len(network.links) + math.exp(power * log_trees))

    return cost
