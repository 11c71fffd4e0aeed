"""Rough running times in seconds, for `auto`. They are fitted to grids and random regular graphs."""

from relrun import Network


def _sizes(network: Network) -> tuple[int, int, int]:
    """Nodes, links, and the links beyond a spanning tree."""
    nodes, links = len(network.nodes), len(network.links)
    return nodes, links, max(0, links - nodes + 1)


def tree_packing(network: Network) -> float:
    nodes, links, spare = _sizes(network)
    exchanges = 5e-8 * nodes * links if spare >= nodes - 1 else 0
    return 3e-3 + 1e-5 * links + 1e-6 * links * links / nodes + exchanges


def series_parallel_packing(network: Network) -> float:
    nodes, links, spare = _sizes(network)
    return tree_packing(network) + 6e-5 * links + 1e-6 * spare * (nodes + links / 4)


def ball_provan(network: Network) -> float:
    nodes, links, spare = _sizes(network)
    cuts, trees = 2e-6 * nodes * links, 1e-8 * min(nodes, spare) ** 3
    return 3e-3 + cuts + trees + 5e-7 * spare * links * (1 + links / 4000)


def cut_packing(network: Network) -> float:
    return 2e-3 + 3e-5 * len(network.links)
