"""Formulas as a function."""

from collections.abc import Callable
from typing import Any

from attrs import frozen

from relrun._budget import Budget
from relrun.formulas._protocols import Evaluator, Event, N, Side


@frozen
class Computation:
    """The formula that a function computes from an evaluator's numbers.

    It suits a recurrence or a run of reductions, whose expression would be too large to keep.
    The function must not branch on the numbers, as they may be symbols or arrays.
    """

    compute: Callable[[Evaluator[Any], Budget], Event[Any]]
    side: Side = "works"

    def fold(self, evaluator: Evaluator[N], side: Side | None = None, budget: Budget | None = None) -> N:
        event: Event[N] = self.compute(evaluator, budget or Budget())
        return event.on(side or self.side)

    def size(self, budget: Budget | None = None) -> None:
        return None
