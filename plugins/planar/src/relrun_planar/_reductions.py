"""Delta-star and the trisubgraph reduction for other methods.

They help where they finish: a block becomes a factor, and a piece between two nodes one link. A
piece between three nodes is left as it was. Its star would be no narrower, has a centre that fails
and is no terminal, which few methods take, and has no derivative where two of its links have p = 0.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import count

from relrun.formulas import Event, Expr, Symbols
from relrun.models import Link, Network, NetworkModel
from relrun.plugin import Budget, Reduced
from relrun_planar._blocks import Block, blocks_of
from relrun_planar._level import Level
from relrun_planar._pieces import Piece, pieces_of
from relrun_planar._weights import APART, CONNECTED, FAILED, JOINED, Question, Weights, of_link

_RULES = {Level.DELTA_STAR: "delta-star", Level.TRISUBGRAPH: "trisubgraph"}


def apply(network: Network, budget: Budget, level: Level) -> Reduced | None:
    blocks, rule = blocks_of(network, budget) or (), _RULES[level]
    if not any(step.rule == rule for block in blocks for step in block.shrunk.steps_of(level)):
        return None
    finished = [list(_finished_pieces(block, level, budget)) for block in blocks]
    steps = Counter[str]()
    for block, pieces in zip(blocks, finished, strict=True):
        used = {part.source for piece in pieces for part in piece.parts_first(budget) if part.parts}
        steps.update(block.shrunk.steps[number].rule for number in sorted(used))
    del steps["last link"]
    if not steps[rule]:
        return None
    rewriting = _Rewriting(network, budget)
    for block, pieces in zip(blocks, finished, strict=True):
        rewriting.add(block, pieces)
    return Reduced(parts=rewriting.parts, events=rewriting.events, factor=rewriting.factor, steps=steps)


def _finished_pieces(block: Block, level: Level, budget: Budget) -> Iterator[Piece]:
    """The largest pieces with at most two boundary nodes. Together they hold every link of the block."""
    stack = list(pieces_of(block.shrunk, level, budget).values())[::-1]
    while stack:
        if len((piece := stack.pop()).boundary) <= 2:
            yield piece
        else:
            stack += piece.parts


class _Rewriting:
    def __init__(self, network: Network, budget: Budget) -> None:
        self._network, self._budget, self._symbols = network, budget, Symbols()
        self._zero = self._symbols.constant(0)
        taken = {part.name for parts in (network.nodes, network.links) for part in parts}
        self._new_names = (name for number in count(1) if (name := f"~{number}") not in taken)
        self.parts: list[NetworkModel] = []
        self.events: dict[str, Event[Expr]] = {}
        self.factor = Event(self._symbols.constant(1), self._zero)

    def add(self, block: Block, pieces: list[Piece]) -> None:
        if len(pieces) == 1:
            self.factor &= self._weights(block, pieces[0], CONNECTED).verdict(self._zero)
        else:
            nodes = sorted({node for piece in pieces for node in piece.boundary})
            links = [self._link(block, piece) for piece in pieces]
            self.parts.append(NetworkModel([self._network.nodes[node] for node in nodes], links))

    def _weights(self, block: Block, piece: Piece, question: Question) -> Weights:
        def of_slot(slot: int) -> Weights:
            return of_link(self._symbols.event(self._network.links[block.links[slot]].name))

        return piece.weights(of_slot, question, self._budget)

    def _link(self, block: Block, piece: Piece) -> Link:
        """The factor is that no inner node is cut off, and the link that the ends are then joined."""
        if not piece.parts:
            return self._network.links[block.links[piece.source]]
        weights, quotient = self._weights(block, piece, Question(most_strays=1)), self._symbols.quotient
        joined, apart, joined_stray, apart_stray, failed = (
            weights.chance([state], self._zero)
            for state in (JOINED, APART, JOINED._replace(strays=1), APART._replace(strays=1), FAILED)
        )
        self.factor &= Event(joined + apart, joined_stray + apart_stray + failed)
        # Where links with p = 0 cut some inner nodes off, the ratio is 0 / 0. The derivatives by
        # those links need its limit, which is the ratio with that one group left out.
        cut_off = quotient(self._zero, joined + apart, at_zero=1)
        joined, apart = joined + cut_off * joined_stray, apart + cut_off * apart_stray
        either, name = joined + apart, next(self._new_names)
        self.events[name] = Event(quotient(joined, either), quotient(apart, either, at_zero=1))
        tail, head = (self._network.nodes[node].name for node in piece.boundary)
        return Link(name, tail, head)
