"""Splitting a graph at its cut nodes."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

from relrun._budget import Budget

V = TypeVar("V", bound=Hashable)


def biconnected_blocks(
    start: V, neighbours: Callable[[V], Iterable[V]], budget: Budget
) -> Iterator[tuple[V, list[V]]]:
    """Each 2-connected block that `start` reaches, as its node nearest the start and its other nodes.

    A block comes after all those beyond it. This is Hopcroft and Tarjan's search; importing networkx
    for it would double a small job's time.
    """
    depth, low = {start: 0}, {start: 0}
    open_nodes: list[V] = []
    stack = [(start, iter(neighbours(start)), 0)]
    while stack:
        budget.poll()
        node, others, opened_at = stack[-1]
        for other in others:
            if other not in depth:
                depth[other] = low[other] = len(stack)
                stack.append((other, iter(neighbours(other)), len(open_nodes)))
                open_nodes.append(other)
                break
            low[node] = min(low[node], depth[other])
        else:
            stack.pop()
            if stack:
                parent = stack[-1][0]
                low[parent] = min(low[parent], low[node])
                if low[node] >= depth[parent]:
                    yield parent, open_nodes[opened_at:]
                    del open_nodes[opened_at:]
