"""Formulas as a decision diagram."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from attrs import frozen

from relrun._budget import Budget
from relrun.formulas._protocols import Evaluator, N, Side


class Level(NamedTuple):
    """The nodes that decide one variable. Node i leads to `down[i]` or `up[i]`.

    There, 0 is the system failing, 1 is the system working, and k + 2 is node k of the next level.
    The two are lists or numpy arrays.
    """

    variable: str
    down: Any
    up: Any


@frozen(eq=False)
class Diagram:
    """A layered decision diagram. `root` is coded like a child: 2 is the first node of the first level.

    Both sides are sums of positive terms. An evaluator with a method
    `fold_diagram(diagram, events, side, budget)` is handed the whole diagram, with one event for
    each level, so that it can work on arrays. It returns None to leave a diagram to the plain fold.
    """

    levels: Sequence[Level]
    root: int = 2
    side: Side = "works"

    def fold(self, evaluator: Evaluator[N], side: Side | None = None, budget: Budget | None = None) -> N:
        side, budget = side or self.side, budget or Budget()
        events = [evaluator.event(level.variable) for level in self.levels]
        at_once = getattr(evaluator, "fold_diagram", None)
        folded: N | None = at_once(self, events, side, budget) if at_once else None
        if folded is not None:
            return folded
        ends = [evaluator.constant(int(side == "fails")), evaluator.constant(int(side == "works"))]
        below = ends
        for level, (p, q) in zip(reversed(self.levels), reversed(events), strict=True):
            values = list(ends)
            for down, up in zip(level.down, level.up, strict=True):
                budget.poll()
                low, high = below[down], below[up]
                values.append(low if low is high else p * high + q * low)
            below = values
        return below[self.root]

    def size(self, budget: Budget | None = None) -> None:
        return None
