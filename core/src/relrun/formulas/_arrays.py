"""Evaluators for many probability vectors at once. Each number is an array, with one entry for each."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relrun._budget import Budget
from relrun.formulas._diagram import Diagram
from relrun.formulas._protocols import Event, Side

Array = NDArray[Any]

# A diagram's level is worked on in pieces of this many numbers, which stay in the cache.
_PIECE = 1 << 15
_MOST_NUMBERS_PER_LEVEL = 1 << 23
# Dividing by less could make something of an underflow.
_SMALLEST_DIVISOR = 1e-150


class NeedsDigits(Exception):
    """The formula subtracts, so floats cannot be trusted with it."""


class Positive:
    """An array of floats that keeps its relative precision, because it refuses to subtract."""

    __slots__ = ("values",)

    def __init__(self, values: Array) -> None:
        self.values = values

    def __add__(self, other: "Positive") -> "Positive":
        return Positive(self.values + other.values)

    def __mul__(self, other: "Positive") -> "Positive":
        return Positive(self.values * other.values)

    def __sub__(self, other: "Positive") -> "Positive":
        raise NeedsDigits


class FloatArrays:
    """Every value that is not marked `doubtful` is right to rounding, or the fold raises `NeedsDigits`."""

    def __init__(self, events: Mapping[str, Event[Array]], size: int) -> None:
        self._events = {name: Event(Positive(p), Positive(q)) for name, (p, q) in events.items()}
        self._size = size
        self.doubtful = np.zeros(size, bool)

    def event(self, name: str) -> Event[Positive]:
        return self._events[name]

    def constant(self, value: int) -> Positive:
        if not 0 <= value < 2**53:
            raise NeedsDigits
        return Positive(np.full(self._size, float(value)))

    def quotient(self, numerator: Positive, denominator: Positive, at_zero: int = 0) -> Positive:
        divisor = denominator.values
        self.doubtful |= (divisor > 0) & (divisor < _SMALLEST_DIVISOR)
        return Positive(_quotient(numerator.values, divisor, float(at_zero)))

    def fold_diagram(
        self, diagram: Diagram, events: Sequence[Event[Positive]], side: Side, budget: Budget
    ) -> Positive:
        arrays = [Event(p.values, q.values) for p, q in events]
        return Positive(_fold_diagram(diagram, arrays, side, np.ones(self._size), budget))


class DecimalArrays:
    """At the precision of the current decimal context."""

    def __init__(self, events: Mapping[str, Event[Array]], size: int) -> None:
        self._events = events
        self._size = size
        self.divided = False

    def event(self, name: str) -> Event[Array]:
        return self._events[name]

    def constant(self, value: int) -> Array:
        return np.full(self._size, Decimal(value))

    def quotient(self, numerator: Array, denominator: Array, at_zero: int = 0) -> Array:
        self.divided = True
        return _quotient(numerator, denominator, Decimal(at_zero))

    def fold_diagram(
        self, diagram: Diagram, events: Sequence[Event[Array]], side: Side, budget: Budget
    ) -> Array:
        return _fold_diagram(diagram, events, side, self.constant(1), budget)


def _quotient(numerator: Array, denominator: Array, at_zero: float | Decimal) -> Array:
    result: Array = np.full(len(numerator), at_zero)
    np.divide(numerator, denominator, out=result, where=denominator != 0)
    return result


def _fold_diagram(
    diagram: Diagram, events: Sequence[Event[Array]], side: Side, ones: Array, budget: Budget
) -> Array:
    width = 2 + max((len(level.down) for level in diagram.levels), default=0)
    numbers = _MOST_NUMBERS_PER_LEVEL // (32 if ones.dtype == object else 1)
    step = max(1, numbers // width)
    results = []
    for lanes in (slice(start, start + step) for start in range(0, len(ones), step)):
        ends = np.stack([ones[lanes] * int(side == "fails"), ones[lanes] * int(side == "works")])
        budget.reserve(2 * width * ends[0].nbytes)
        below, values = np.empty((2, width, ends.shape[1]), ones.dtype)
        below[:2] = values[:2] = ends
        rows = max(1, _PIECE // ends.shape[1])
        for level, (p, q) in zip(reversed(diagram.levels), reversed(events), strict=True):
            for start in range(0, len(level.down), rows):
                budget.poll()
                up = below.take(level.up[start : start + rows], axis=0)
                down = below.take(level.down[start : start + rows], axis=0)
                up *= p[lanes]
                down *= q[lanes]
                np.add(up, down, out=values[2 + start : 2 + start + len(up)])
            below, values = values, below
        results.append(below[diagram.root].copy())
    return np.concatenate(results)
