"""Minimal cuts."""

from collections.abc import Iterator

from relrun._budget import Budget
from relrun.blocks._arcs import Arcs, bits


def minimal_cuts(graph: Arcs, budget: Budget) -> Iterator[int]:
    """Each minimal set of variables whose loss keeps the source from a target, once, as a mask.

    A network that never works has the one cut 0. For each target in turn, the source's side of
    the cut grows one neighbour at a time (Provan and Shier's scheme); it must hold the earlier targets.
    """
    source, targets = 1 << graph.source, sum(1 << target for target in graph.targets)
    if targets & ~graph.reached_from(source):
        yield 0
        return
    earlier = 0
    for target in (1 << each for each in graph.targets):
        # Each entry: nodes that are on the source's side, and nodes that are not.
        stack = [(source, target)]
        while stack:
            budget.poll()
            near, barred = stack.pop()
            far = graph.reaching(target, ~near)
            if barred & ~far or earlier & ~graph.reached_from(source, ~barred):
                continue
            near = graph.reached_from(source, ~far)
            crossing = [arc for node in bits(near) for arc in graph.leaving[node] if not near >> arc.head & 1]
            if undecided := next((1 << arc.head for arc in crossing if not barred >> arc.head & 1), 0):
                stack += [(near, barred | undecided), (near | undecided, barred)]
            # The cut is minimal when any one of its arcs, put back, restores every lost target.
            elif not any(targets & ~near & ~graph.reached_from(1 << arc.head, ~near) for arc in crossing):
                yield sum(1 << arc.variable for arc in crossing)
        earlier |= target
