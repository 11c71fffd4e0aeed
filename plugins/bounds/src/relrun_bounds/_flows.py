"""Minimum cuts between each node in turn and all the nodes before it."""

from collections.abc import Iterator, Sequence

from relrun.plugin import Budget
from relrun_bounds._graph import Graph


class GrowingSink:
    """Any cut is between some node and those before it, so these n - 1 flows find a global minimum.

    A node's flow stays when the node joins the sink. It is then a circulation, which changes the
    capacity of no cut, and it offers the next nodes short ways to the sink.
    """

    def __init__(self, graph: Graph, capacities: Sequence[int], first: int, budget: Budget) -> None:
        self.sink = {first}
        # What is left of the capacity from a node to each of its neighbours.
        self.residual: list[dict[int, int]] = [{} for _ in range(graph.size)]
        for (tail, head, *_), capacity in zip(graph.edges, capacities, strict=True):
            self.residual[tail][head] = self.residual[head][tail] = (
                self.residual[tail].get(head, 0) + capacity
            )
        self._budget = budget

    def cuts(self, order: Sequence[int]) -> Iterator[tuple[int, set[int]]]:
        """For each node, the capacity of its minimum cuts, and the node's side of the nearest."""
        for done, node in enumerate(order):
            self._budget.poll(done / len(order))
            total = 0
            while True:
                pushed, side = self._augment(node)
                if not pushed:
                    break
                total += pushed
            yield total, set(side)
            self.sink.add(node)

    def _augment(self, start: int) -> tuple[int, dict[int, int]]:
        """Fill a shortest path to the sink. Also returns the nodes that the search reached."""
        self._budget.poll()
        residual, sink = self.residual, self.sink
        before, queue = {start: start}, [start]
        for node in queue:
            for other, left in residual[node].items():
                if left and other not in before:
                    before[other] = node
                    if other in sink:
                        return self._push(before, other), before
                    queue.append(other)
        return 0, before

    def _push(self, before: dict[int, int], node: int) -> int:
        path = []
        while before[node] != node:
            path.append((before[node], node))
            node = before[node]
        amount = min(self.residual[tail][head] for tail, head in path)
        for tail, head in path:
            self.residual[tail][head] -= amount
            self.residual[head][tail] += amount
        return amount
