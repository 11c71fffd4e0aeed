"""The coefficients of the reliability polynomial that can be counted in polynomial time."""

import heapq
import math
from collections.abc import Iterable
from decimal import Decimal

from relrun.plugin import Budget
from relrun_bounds._flows import GrowingSink
from relrun_bounds._graph import Graph
from relrun_bounds._rounding import digits


def smallest_cuts(graph: Graph, budget: Budget) -> tuple[int, int]:
    """The edge connectivity of a connected graph, and the number of cuts of that size."""
    incident = graph.incident()
    order, seen = [0], {0}
    for node in order:
        others = dict.fromkeys(graph.edges[index].other_end(node) for index in incident[node])
        order.extend(other for other in others if other not in seen)
        seen.update(others)
    ones = [1] * len(graph.edges)
    connectivity = min(size for size, _ in GrowingSink(graph, ones, 0, budget).cuts(order[1:]))
    flows = GrowingSink(graph, ones, 0, budget)
    count = sum(_nested_cuts(flows, side) for size, side in flows.cuts(order[1:]) if size == connectivity)
    return connectivity, count


def _nested_cuts(flows: GrowingSink, side: set[int]) -> int:
    """How many minimum cuts lie between the last flow's node and the sink.

    The node has a link to the sink, so no two of them cross. They form a chain, in which each
    step adds one strong component of the residual graph.
    """
    residual = flows.residual
    decided, queue = side | flows.sink, list(flows.sink)
    for node in queue:
        for other in residual[node]:
            if other not in decided and residual[other][node]:
                decided.add(other)
                queue.append(other)
    if len(decided) == len(residual):
        return 1
    import networkx as nx

    between: dict[int, Iterable[int]] = {
        node: [other for other, left in arcs.items() if left and other not in decided]
        for node, arcs in enumerate(residual)
        if node not in decided
    }
    return 1 + nx.number_strongly_connected_components(nx.DiGraph(between))


def spanning_trees(graph: Graph, budget: Budget) -> tuple[int, int]:
    """Two whole numbers that enclose the number of spanning trees. They are equal up to 1e24.

    This is the matrix-tree theorem by star-mesh elimination, lowest degree first. Nothing is
    subtracted, so each step adds only a rounding error in the 38th digit.
    """
    weights: list[dict[int, Decimal]] = [{} for _ in range(graph.size)]
    with digits():
        for tail, head, *_ in graph.edges:
            weights[tail][head] = weights[head][tail] = weights[tail].get(head, Decimal(0)) + 1
        heap = sorted((len(star), node) for node, star in enumerate(weights))
        count = Decimal(1)
        while heap:
            degree, node = heapq.heappop(heap)
            star = weights[node]
            if not star or degree != len(star):
                continue
            weights[node] = {}
            total = sum(star.values(), Decimal(0))
            count *= total
            earlier: list[tuple[int, Decimal]] = []
            for one, weight in star.items():
                budget.poll()
                mesh, share = weights[one], weight / total
                del mesh[node]
                for other, its_weight in earlier:
                    mesh[other] = weights[other][one] = mesh.get(other, 0) + share * its_weight
                earlier.append((one, weight))
            for one in star:
                heapq.heappush(heap, (len(weights[one]), one))
        error = count * Decimal("1e-25")
        return math.ceil(count - error), math.floor(count + error)
