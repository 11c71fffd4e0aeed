"""The likeliest cuts of a network, by maximum flows with the capacities -ln q."""

import math
import random
from collections import defaultdict
from collections.abc import Iterator

from relrun.models import Network, figures_of
from relrun.plugin import Budget
from relrun_sampling._system import needs_of

# A node's entrance is (name, False), and its exit (name, True).
_Node = tuple[str, bool]
_Residual = dict[_Node, dict[_Node, int]]
_UNITS, _UNBREAKABLE = 2**20, 2**60
# With so few, the cuts next to the source are worth a search of the whole network each.
_FEW_TERMINALS = 8


def likely_cuts(network: Network, budget: Budget) -> Iterator[set[str]]:
    """For each terminal, the elements of a likeliest cut from the source and the terminals before it.

    Without shared risks, the likeliest cut of all is among them. A risk is charged once for each
    member that it cuts, so a cut through one can be overlooked.
    """
    q = {name: figures.q for name, figures in figures_of(network).items()}
    of_link, of_node = needs_of(network)
    arcs = [((name, False), (name, True), needs) for name, needs in of_node.items() if needs]
    for link in network.links:
        for tail, head in [(link.tail, link.head), (link.head, link.tail)][: 1 if link.directed else 2]:
            arcs.append(((tail, bool(of_node[tail])), (head, False), of_link[link.name]))
    # The flows run backwards, from a terminal to the source.
    residual: _Residual = defaultdict(lambda: defaultdict(int))
    entering: dict[_Node, list[tuple[_Node, str]]] = defaultdict(list)
    for start, end, needs in arcs:
        budget.poll()
        weakest = max(needs, key=q.__getitem__)
        residual[end][start] += math.ceil(-math.log(q[weakest]) * _UNITS) if q[weakest] else _UNBREAKABLE
        residual[start].setdefault(end, 0)
        entering[end].append((start, weakest))

    # A flow stays when its terminal joins the source: it then changes the capacity of no cut.
    # In a shuffled order, the source is soon near every terminal.
    source = {(network.source, False)}
    for name in random.Random(0).sample(network.terminals, len(network.terminals)):
        terminal = name, bool(of_node[name])
        if terminal in source:
            continue
        sides = [_side_after_flow(residual, terminal, source, budget)]
        if len(network.terminals) <= _FEW_TERMINALS:
            sides.append(residual.keys() - _leading_to(residual, source))
        for side in sides:
            yield {element for end in side for start, element in entering[end] if start not in side}
        source.add(terminal)


def _side_after_flow(residual: _Residual, terminal: _Node, source: set[_Node], budget: Budget) -> set[_Node]:
    """Fill shortest paths until there is none. Returns what the terminal then reaches."""
    while True:
        budget.poll()
        before, queue = {terminal: terminal}, [terminal]
        for node in queue:
            if node in source:
                break
            for other, left in residual[node].items():
                if left and other not in before:
                    before[other] = node
                    queue.append(other)
        else:
            return set(queue)
        path = []
        while node != terminal:
            path.append((before[node], node))
            node = before[node]
        amount = min(residual[tail][head] for tail, head in path)
        for tail, head in path:
            residual[tail][head] -= amount
            residual[head][tail] += amount


def _leading_to(residual: _Residual, source: set[_Node]) -> set[_Node]:
    found, queue = set(source), list(source)
    for node in queue:
        for other in residual[node]:
            if other not in found and residual[other][node]:
                found.add(other)
                queue.append(other)
    return found
