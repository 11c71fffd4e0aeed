"""Decimal arithmetic, in which no power of a probability underflows."""

import decimal
from collections.abc import Callable
from contextlib import AbstractContextManager
from decimal import Decimal

USUAL = 57
# With so many, 1 - x keeps a float's precision wherever a float can hold it.
ALL_FLOATS = 380
_SMALLEST_USUAL_COMPLEMENT = Decimal("1e-30")


def digits(precision: int) -> AbstractContextManager[decimal.Context]:
    return decimal.localcontext(decimal.Context(precision, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX))


def with_complement(compute: Callable[[], tuple[Decimal, Decimal]]) -> tuple[Decimal, Decimal, Decimal]:
    """`compute` gives a chance and a slope. Returns the chance, one minus it, and the slope, all precise."""
    for precision in (USUAL, ALL_FLOATS):
        with digits(precision):
            chance, slope = compute()
            complement = 1 - chance
        if complement > _SMALLEST_USUAL_COMPLEMENT:
            break
    return chance, max(complement, Decimal(0)), slope
