"""What each link and star of a reduced graph stands for: a tree of joins over the original links."""

from collections import Counter
from collections.abc import Callable
from functools import cache
from itertools import chain
from typing import NamedTuple

from relrun.plugin import Budget
from relrun_planar._level import Level
from relrun_planar._shrinking import Shrunk
from relrun_planar._weights import Question, Seam, Weights, join

# A long graph repeats a few seams, which then share their memory.
_seam = cache(Seam)


class Piece(NamedTuple):
    """An original link, in slot `source`, or two pieces that step number `source` joined.

    `boundary` has the original nodes that it shares with other pieces.
    """

    boundary: tuple[int, ...]
    source: int
    parts: tuple["Piece", ...] = ()
    seam: Seam | None = None

    def parts_first(self, budget: Budget) -> list["Piece"]:
        order, stack = [], [self]
        while stack:
            budget.poll()
            order.append(piece := stack.pop())
            stack += piece.parts
        return order[::-1]

    def weights(self, of_slot: Callable[[int], Weights], question: Question, budget: Budget) -> Weights:
        stack: list[Weights] = []
        for piece in self.parts_first(budget):
            budget.poll()
            if piece.seam is None:
                stack.append(of_slot(piece.source))
            else:
                second = stack.pop()
                stack[-1] = join(stack[-1], second, piece.seam, question)
        return stack[0]


def pieces_of(shrunk: Shrunk, level: Level, budget: Budget) -> dict[int, Piece]:
    """The piece in each slot after the level's steps. The leg of a star may have none."""
    pieces = {slot: Piece(ends, slot) for slot, ends in enumerate(shrunk.ends)}
    # How many pieces each node is on the boundary of.
    sharers = Counter(chain.from_iterable(shrunk.ends))
    for number, step in enumerate(shrunk.steps_of(level)):
        budget.poll()
        if taken := [pieces.pop(slot) for slot in step.taken if slot in pieces]:
            whole = taken[0]
            for piece in taken[1:]:
                whole = _joined(whole, piece, sharers, number)
            pieces[step.made] = whole
    return pieces


def _joined(first: Piece, second: Piece, sharers: Counter[int], step: int) -> Piece:
    if len(first.boundary) < len(second.boundary):
        first, second = second, first
    nodes = list(first.boundary)
    for node in second.boundary:
        if node in nodes:
            sharers[node] -= 1
        else:
            nodes.append(node)
    # The whole block shares no node. It keeps one, for the others to be connected to.
    boundary = tuple([node for node in nodes if sharers[node] > 1] or nodes[:1])
    place = nodes.index
    seam = _seam(len(first.boundary), tuple(map(place, second.boundary)), tuple(map(place, boundary)))
    return Piece(boundary, step, (first, second), seam)
