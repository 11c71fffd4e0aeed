"""Where the reductions apply, and in which order (Hayashi §2.3). Nothing here looks at a probability.

Every rule leaves a minor of the graph, at once or after the steps that it sets off. A graph of a
class therefore stays in it, and the order of the steps does not decide whether it reduces.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations, count
from typing import NamedTuple

from relrun.plugin import Budget
from relrun_planar._level import Level
from relrun_planar._patterns import decahedral_trisubgraph, octahedral_triangle

Ends = tuple[int, int]


class Step(NamedTuple):
    """One reduction, which moves the contents of some slots into another.

    A slot is a link, counted from 0, or a star (Hayashi's ◎), counted down from -1. A star's
    number is also its node. `nodes` says where the step was, for the user: for a star, its three
    corners and then the nodes that went into it.
    """

    rule: str
    nodes: Sequence[int]
    taken: Sequence[int]
    made: int


class Stall(NamedTuple):
    """How many steps a level got through, and the ends of the links that were left, by slot."""

    steps: int
    links: dict[int, Ends]


class Shrunk(NamedTuple):
    """The steps on one 2-connected graph, and a stall for each level that did not finish it."""

    ends: Sequence[Ends]
    steps: list[Step]
    stalls: list[Stall]

    def reduces(self, level: Level) -> bool:
        return len(self.stalls) <= level

    def steps_of(self, level: Level) -> list[Step]:
        return self.steps if self.reduces(level) else self.steps[: self.stalls[level].steps]


def shrink(ends: Sequence[Ends], budget: Budget) -> Shrunk:
    """Reduce a 2-connected graph as far as each level goes, in linear time."""
    graph = _Graph(ends, budget)
    stalls = []
    for level in Level:
        if graph.reduce(level):
            break
        stalls.append(Stall(len(graph.steps), graph.links()))
    return Shrunk(ends, graph.steps, stalls)


class _Graph:
    def __init__(self, ends: Sequence[Ends], budget: Budget) -> None:
        self.steps: list[Step] = []
        self._budget = budget
        # For each node, the slot of its link to each neighbour.
        self._around: dict[int, dict[int, int]] = defaultdict(dict)
        self._new_links, self._new_stars = count(len(ends)), count(-1, -1)
        # The nodes to look at again, by their degree.
        self._two: list[int] = []
        self._three: list[int] = []
        self._four_or_five: list[int] = []
        # The nodes of degree 3 that a link between two nodes would put in a triangle. Searching
        # for them when the link comes would take quadratic time between two hubs.
        self._awaiting: dict[Ends, list[int]] = defaultdict(list)
        self._arrived: list[Ends] = []
        for slot, (a, b) in enumerate(ends):
            budget.poll()
            self._link(a, b, slot)

    def links(self) -> dict[int, Ends]:
        return {slot: (a, b) for a, around in self._around.items() for b, slot in around.items() if a < b}

    def reduce(self, level: Level) -> bool:
        """Whether a single link was reached. The simpler rule always goes first."""
        self._revisit(self._around)
        while len(self._around) > 2:
            self._budget.poll()
            if self._two:
                self._degree_two(self._two.pop())
            elif level == Level.SERIES_PARALLEL:
                return False
            elif self._arrived:
                self._try_new_link(*self._arrived[-1])
            elif self._three:
                self._try_degree_three(self._three.pop())
            elif self._four_or_five:
                self._try_patterns(self._four_or_five.pop(), level)
            else:
                return False
        a, b = self._around
        taken = [self._around[a][b], *(node for node in (a, b) if node < 0)]
        self._record("last link", (a, b), taken, next(self._new_links))
        return True

    def _degree(self, node: int) -> int:
        return len(self._around.get(node, ()))

    def _revisit(self, nodes: Iterable[int]) -> None:
        for node in nodes:
            if (degree := self._degree(node)) <= 5:
                (self._two if degree <= 2 else self._three if degree == 3 else self._four_or_five).append(
                    node
                )

    def _record(self, rule: str, nodes: Sequence[int], taken: Sequence[int], made: int) -> int:
        self.steps.append(Step(rule, nodes, taken, made))
        return made

    def _link(self, a: int, b: int, slot: int) -> None:
        if (twin := self._around[a].get(b)) is not None:
            slot = self._record("parallel", (a, b), (twin, slot), next(self._new_links))
        elif (pair := (a, b) if a < b else (b, a)) in self._awaiting:
            self._arrived.append(pair)
        self._around[a][b] = self._around[b][a] = slot

    def _unlink(self, a: int, b: int) -> int:
        del self._around[b][a]
        return self._around[a].pop(b)

    def _remove(self, node: int) -> dict[int, int]:
        around = self._around.pop(node)
        for other in around:
            del self._around[other][node]
        return around

    def _degree_two(self, node: int) -> None:
        if self._degree(node) == 2:
            (a, first), (b, second) = self._remove(node).items()
            taken = (first, node, second) if node < 0 else (first, second)
            self._link(a, b, self._record("degree 2", (a, node, b), taken, next(self._new_links)))
            self._revisit((a, b))

    def _try_degree_three(self, node: int) -> None:
        if self._degree(node) == 3:
            pairs = list(combinations(sorted(self._around[node]), 2))
            for a, b in pairs:
                if b in self._around[a]:
                    self._delta_star(node, a, b)
                    return
            for pair in pairs:
                self._awaiting[pair].append(node)

    def _try_new_link(self, a: int, b: int) -> None:
        if not (b in self._around.get(a, ()) and self._awaiting[a, b]):
            self._arrived.pop()
        elif self._degree(node := self._awaiting[a, b].pop()) == 3 and {a, b} <= self._around[node].keys():
            self._delta_star(node, a, b)

    def _try_patterns(self, node: int, level: Level) -> None:
        if self._degree(node) not in (4, 5):
            return
        if triangle := octahedral_triangle(self._around, node):
            self._delta_star(*triangle)
        elif level == Level.TRISUBGRAPH and (found := decahedral_trisubgraph(self._around, node)):
            self._trisubgraph(*found)

    def _delta_star(self, a: int, b: int, c: int) -> None:
        """A corner that is left with degree 2 goes into the star too, so that stars keep three legs."""
        taken = []
        for corner, following in ((a, b), (b, c), (c, a)):
            if corner < 0:
                taken.append(corner)
            taken.append(self._unlink(corner, following))
        inner = [corner for corner in (a, b, c) if self._degree(corner) == 1]
        star = self._record("delta-star", (a, b, c, *inner), taken, next(self._new_stars))
        legs = [
            self._remove(corner).popitem() if corner in inner else (corner, next(self._new_links))
            for corner in (a, b, c)
        ]
        self._attach(star, legs)

    def _trisubgraph(self, boundary: Sequence[int], inner: Sequence[int]) -> None:
        """The links among the boundary stay. With the star, they are Hayashi's K4."""
        taken = [slot for node in inner for slot in self._remove(node).values()]
        star = self._record("trisubgraph", (*boundary, *inner), taken, next(self._new_stars))
        self._attach(star, [(node, next(self._new_links)) for node in boundary])

    def _attach(self, star: int, legs: Sequence[tuple[int, int]]) -> None:
        for node, slot in legs:
            self._link(star, node, slot)
        self._revisit([*(node for node, _ in legs), star])
