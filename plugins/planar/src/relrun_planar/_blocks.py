"""A network as its 2-connected blocks, whose reliabilities multiply (Hayashi §2.2)."""

import contextlib
import weakref
from collections.abc import Sequence
from typing import NamedTuple

from relrun.models import Network
from relrun.plugin import Budget
from relrun_planar._shrinking import Ends, Shrunk, shrink


class Block(NamedTuple):
    """Slot i of `shrunk` is link `links[i]` of the network. Nodes go by their place in the network."""

    links: list[int]
    shrunk: Shrunk


_latest: list[tuple[weakref.ref[Network], list[Block] | None]] = []


def blocks_of(network: Network, budget: Budget) -> list[Block] | None:
    """The blocks with their reductions, or None for a network in pieces.

    Four methods and two reductions ask about the same network in turn, so the latest answer is
    kept for as long as its network lives.
    """
    for reference, known in _latest[:]:
        if reference() is network:
            return known
    place = {node.name: number for number, node in enumerate(network.nodes)}
    ends = [(place[link.tail], place[link.head]) for link in network.links]
    groups = _split(len(place), ends, budget)
    blocks = None
    if groups is not None:
        blocks = [Block(links, shrink([ends[link] for link in links], budget)) for links in groups]
    with contextlib.suppress(TypeError):  # Not every class has weak references.
        _latest[:] = [(weakref.ref(network, lambda reference: _latest.clear()), blocks)]
    return blocks


def _split(size: int, ends: Sequence[Ends], budget: Budget) -> list[list[int]] | None:
    """The links of each block, by Hopcroft and Tarjan's search. Self loops are in none.

    `auto` asks for this on every job, and importing networkx would double a small job's time.
    """
    exits: list[list[int]] = [[] for _ in range(size)]
    for link, (a, b) in enumerate(ends):
        exits[a].append(link)
        exits[b].append(link)
    depth, low = [0] + [-1] * (size - 1), [0] * size
    groups: list[list[int]] = []
    open_links: list[int] = []
    stack = [(0, iter(exits[0]), -1, 0)]
    while stack:
        budget.poll()
        node, links, entered_by, opened_at = stack[-1]
        for link in links:
            other = sum(ends[link]) - node
            if depth[other] < 0:
                depth[other] = low[other] = len(stack)
                stack.append((other, iter(exits[other]), link, len(open_links)))
                open_links.append(link)
                break
            if depth[other] < depth[node] and link != entered_by:
                open_links.append(link)
                low[node] = min(low[node], depth[other])
        else:
            stack.pop()
            if stack:
                parent = stack[-1][0]
                low[parent] = min(low[parent], low[node])
                if low[node] >= depth[parent]:
                    groups.append(sorted(open_links[opened_at:]))
                    del open_links[opened_at:]
    return None if -1 in depth else groups
