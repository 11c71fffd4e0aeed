"""The order in which `capacity-diagram` visits a flow network."""

from collections.abc import Mapping
from typing import NamedTuple

from relrun.plugin import Budget
from relrun_capacity._flow import Flow, Pipe, neighbours_of


class Enter(NamedTuple):
    node: str


class Leave(NamedTuple):
    node: str


class Sweep(NamedTuple):
    """A node is in the frontier, in its slot, from `Enter` to `Leave`. The source and the sink need none."""

    visits: list[Enter | Pipe | Leave]
    slots: dict[str, int]
    widths: list[int]


def sweep(flow: Flow, budget: Budget) -> Sweep:
    """The narrowest of a few greedy orders."""
    ends = flow.source, flow.sink
    neighbours = neighbours_of(flow.pipes)
    inner = {n: [m for m in others if m not in ends] for n, others in neighbours.items() if n not in ends}
    sweeps = [
        _along(flow, _node_order(inner, distances, thrift, budget))
        for distances in (_distances(neighbours, end) for end in ends)
        for thrift in (True, False)
    ]
    return min(sweeps, key=lambda each: sum(5**width for width in each.widths))


def _distances(neighbours: Mapping[str, Mapping[str, None]], start: str) -> dict[str, int]:
    """The nodes, numbered in the order of a breadth-first search."""
    queue, rank = [start], {start: 0}
    for node in queue:
        for other in neighbours.get(node, ()):
            if other not in rank:
                rank[other] = len(rank)
                queue.append(other)
    return rank


def _node_order(
    inner: Mapping[str, list[str]], rank: Mapping[str, int], thrift: bool, budget: Budget
) -> list[str]:
    """Breadth first; with `thrift`, the node that adds least to the frontier goes before its turn."""
    by_rank = sorted(inner, key=rank.__getitem__)
    if not thrift:
        return by_rank
    unseen = {node: len(others) for node, others in inner.items()}
    placed: dict[str, None] = {}

    def growth(node: str) -> tuple[int, int]:
        freed = sum(other in placed and unseen[other] == 1 for other in inner[node])
        return (unseen[node] > 0) - freed, rank[node]

    for seed in by_rank:
        candidates = set() if seed in placed else {seed}
        while candidates:
            budget.poll()
            node = min(candidates, key=growth)
            candidates.remove(node)
            placed[node] = None
            for other in inner[node]:
                unseen[other] -= 1
                if other not in placed:
                    candidates.add(other)
    return list(placed)


def _along(flow: Flow, order: list[str]) -> Sweep:
    position = {flow.source: -1, flow.sink: -1} | {node: place for place, node in enumerate(order)}
    pipes_left = dict.fromkeys(position, 0)
    arriving: dict[int, list[Pipe]] = {place: [] for place in position.values()}
    for pipe in flow.pipes:
        pipes_left[pipe.tail] += 1
        pipes_left[pipe.head] += 1
        arriving[max(position[pipe.tail], position[pipe.head])].append(pipe)
    found = Sweep([*arriving[-1]], {}, [0] * len(arriving[-1]))
    occupied: set[int] = set()
    for place, node in enumerate(order):
        found.slots[node] = next(slot for slot in range(len(occupied) + 1) if slot not in occupied)
        occupied.add(found.slots[node])
        found.visits.append(Enter(node))
        # Pipes that free a slot go first.
        for pipe in sorted(arriving[place], key=lambda p: pipes_left[p.tail] + pipes_left[p.head]):
            found.visits.append(pipe)
            found.widths.append(len(occupied))
            for end in (pipe.tail, pipe.head):
                pipes_left[end] -= 1
                if not pipes_left[end] and end in found.slots:
                    occupied.remove(found.slots[end])
                    found.visits.append(Leave(end))
    return found
