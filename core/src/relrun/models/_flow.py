"""The definition of a flow, for `NetworkModel.works`."""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise

from relrun.models._parts import Link
from relrun.models._protocols import Network

_Port = tuple[str, str]
_Residual = dict[_Port, dict[_Port, int]]


def carried(network: Network, links: Iterable[Link]) -> Fraction:
    """The largest flow from the source to the other terminal over these links, exactly.

    This is Edmonds and Karp's method. Importing networkx for it would double a small job's time.
    """
    arcs = [
        ((tail, "out"), (head, "in"), link.capacity or Fraction())
        for link in links
        for tail, head in [(link.tail, link.head), (link.head, link.tail)][: 1 if link.directed else 2]
    ]
    unlimited = sum((capacity for _, _, capacity in arcs), Fraction())
    arcs += [
        ((n.name, "in"), (n.name, "out"), unlimited if n.capacity is None else n.capacity)
        for n in network.nodes
    ]
    scale = math.lcm(*(capacity.denominator for _, _, capacity in arcs))
    residual: _Residual = defaultdict(lambda: defaultdict(int))
    for start, end, capacity in arcs:
        residual[start][end] += capacity.numerator * (scale // capacity.denominator)
    total = 0
    while path := _shortest_path(residual, (network.source, "in"), (network.terminals[1], "out")):
        amount = min(residual[start][end] for start, end in path)
        for start, end in path:
            residual[start][end] -= amount
            residual[end][start] += amount
        total += amount
    return Fraction(total, scale)


def _shortest_path(residual: _Residual, source: _Port, sink: _Port) -> list[tuple[_Port, _Port]]:
    queue, previous = [source], {source: source}
    for port in queue:
        for other, room in residual[port].items():
            if room and other not in previous:
                previous[other] = port
                queue.append(other)
    backwards = [sink] if sink in previous else []
    while backwards and backwards[-1] != source:
        backwards.append(previous[backwards[-1]])
    return list(pairwise(reversed(backwards)))
