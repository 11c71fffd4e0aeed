"""The order in which the nodes enter. The states grow about fourfold with each node on the frontier."""

import heapq
import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from relrun import Network
from relrun.plugin import Budget

Neighbours = Sequence[Sequence[int]]

GROWTH = 3.4
_WIDEST_COUNTED = 500
_REFINEMENTS = 10
_SECONDS_PER_GREEDY_LINK = 1.2e-6
_SECONDS_PER_BEAM_NODE = 6e-7
_MOST_BEAM_SEARCHES = 96
# A kind of search ends when this many attempts in a row have gained less than a tenth.
_PATIENCE = 24


class OrderSearch:
    """The best order so far, and its work: the sum over the links of GROWTH ** width.

    Effort is counted in rough seconds, not timed, so that the order is the same on every run.
    """

    def __init__(self, network: Network, budget: Budget) -> None:
        self._names, self._neighbours, self._terminals = _numbered(network, budget)
        self._starts = self._promising_starts()
        self._best: Sequence[int] = ()
        self.work = math.inf
        self._spent = 0.0
        self._greedy_attempts = self._beam_attempts = self._idle = 0
        self._try_greedy()

    @property
    def order(self) -> list[str]:
        return [self._names[node] for node in self._best]

    def search_greedily(self, affordable: Callable[[], float], budget: Budget) -> None:
        """`affordable` gives the seconds that all searching may take, and may fall as the order improves."""
        most = 2 * len(self._starts)
        while self._greedy_attempts < most and self._idle < _PATIENCE and self._spent < affordable():
            budget.poll()
            self._try_greedy()

    def search_by_beam(self, affordable: Callable[[], float], budget: Budget) -> None:
        from relrun_frontier._beam import Beam

        beam = Beam(self._neighbours)
        self._idle *= self._beam_attempts > 0
        while self._beam_attempts < _MOST_BEAM_SEARCHES and self._idle < _PATIENCE:
            # The start matters most. Narrow beams try many; wider ones take the ends of the best order.
            turn, phase = divmod(self._beam_attempts, 4)
            members = 16 << min(turn // 2, 6) if phase >= 2 else 16 << min(turn // 8, 2)
            start = (
                self._best[2 - phase] if phase >= 2 else self._starts[(2 * turn + phase) % len(self._starts)]
            )
            seconds = _SECONDS_PER_BEAM_NODE * members * len(self._names)
            if self._spent + seconds > affordable():
                return
            self._beam_attempts += 1
            self._consider(beam.order(start, members, (0.5, 0.9)[turn % 2], budget), seconds)

    def _try_greedy(self) -> None:
        turn, prefer_enclosed = divmod(self._greedy_attempts, 2)
        self._greedy_attempts += 1
        order = _greedy(self._neighbours, self._starts[turn], bool(prefer_enclosed))
        self._consider(order, _SECONDS_PER_GREEDY_LINK * sum(map(len, self._neighbours)))

    def _consider(self, order: Sequence[int] | None, seconds: float) -> None:
        self._spent += seconds
        self._idle += 1
        for candidate in (order, order[::-1]) if order else ():
            if (its_work := work(self._neighbours, candidate)) < self.work:
                self._idle *= its_work > 0.9 * self.work
                self._best, self.work = candidate, its_work

    def _promising_starts(self) -> list[int]:
        """A few terminals, the two ends of the network, and then nodes spread over all of it."""
        by_distance = _by_distance(self._neighbours, _by_distance(self._neighbours, 0)[-1])
        few_terminals = self._terminals if len(self._terminals) <= 4 else []
        spread = (by_distance[i * 7919 % len(by_distance)] for i in range(64))
        return list(dict.fromkeys([by_distance[0], by_distance[-1], *few_terminals, *spread]))


def work(neighbours: Neighbours, order: Sequence[int]) -> float:
    position = [0] * len(order)
    for index, node in enumerate(order):
        position[node] = index
    leaving = [0] * len(order)
    width, total = 0, 0.0
    for index, node in enumerate(order):
        places = [position[other] for other in neighbours[node]]
        last = max(places, default=index)
        leaving[max(last, index)] += 1
        # The node takes the slot of one that leaves, if any does.
        during = width + (leaving[index] <= (last <= index))
        total += (1 + len([place for place in places if place < index])) * GROWTH ** min(
            during, _WIDEST_COUNTED
        )
        width += 1 - leaving[index]
    return total


def _greedy(neighbours: Neighbours, start: int, prefer_enclosed: bool) -> list[int]:
    """Always the node that widens the frontier least.

    Ties go to the node that has waited longest, which sweeps a mesh along its diagonals; or first
    to the one with most links behind it, which finishes a cluster before it starts the next.
    """
    size = len(neighbours)
    ahead = [len(each) for each in neighbours]
    releases, seen_at, placed = [0] * size, [0] * size, [False] * size
    order: list[int] = []
    heap = [(0, 0, 0, start)]
    unplaced = (node for node in range(size) if not placed[node])
    while len(order) < size:
        node = heapq.heappop(heap)[-1] if heap else next(unplaced)
        if placed[node]:
            continue
        placed[node] = True
        order.append(node)
        changed = []
        for other in neighbours[node]:
            ahead[other] -= 1
            if not placed[other]:
                seen_at[other] = seen_at[other] or len(order)
                changed.append(other)
        for member in (node, *neighbours[node]):
            if placed[member] and ahead[member] == 1:
                last = next(other for other in neighbours[member] if not placed[other])
                releases[last] += 1
                changed.append(last)
        for other in changed:
            openness = 2 * ahead[other] - len(neighbours[other]) if prefer_enclosed else 0
            heapq.heappush(heap, ((ahead[other] > 0) - releases[other], openness, seen_at[other], other))
    return order


def _by_distance(neighbours: Neighbours, start: int) -> list[int]:
    queue, seen = [start], {start}
    for node in queue:
        for other in neighbours[node]:
            if other not in seen:
                seen.add(other)
                queue.append(other)
    return queue


def _numbered(network: Network, budget: Budget) -> tuple[list[str], list[list[int]], list[int]]:
    """The nodes sorted by their place in the structure, so that names and file order do not steer the search.

    Colour refinement tells apart nearly all nodes that are not symmetric. Members of a risk count as
    neighbours, which keeps them close in the order.
    """
    names = [node.name for node in network.nodes]
    number = {name: index for index, name in enumerate(names)}
    pairs = [(link.tail, link.head) for link in network.links]
    tails = {link.name: link.tail for link in network.links} if network.risks else {}
    for risk in network.risks:
        pairs += pairwise([*risk.nodes, *(tails[name] for name in risk.links)])
    adjacent: list[set[int]] = [set() for _ in names]
    for tail, head in pairs:
        if tail != head:
            adjacent[number[tail]].add(number[head])
            adjacent[number[head]].add(number[tail])
    terminals = set(network.terminals)
    colours = [int(name in terminals) for name in names]
    for _ in range(_REFINEMENTS):
        budget.poll()
        classes = len(set(colours))
        colours = [
            hash((own, *sorted([colours[o] for o in each])))
            for own, each in zip(colours, adjacent, strict=True)
        ]
        if len(set(colours)) in (classes, len(names)):
            break
    ranked = sorted(range(len(names)), key=lambda node: (len(adjacent[node]), colours[node]))
    rank = {node: index for index, node in enumerate(ranked)}
    return (
        [names[node] for node in ranked],
        [sorted([rank[other] for other in adjacent[node]]) for node in ranked],
        sorted(rank[number[name]] for name in terminals),
    )
