"""Capacities as whole numbers, so that they compare exactly."""

import math
from collections.abc import Iterable
from fractions import Fraction


def common_unit(amounts: Iterable[Fraction]) -> Fraction:
    """The largest amount that divides them all. Every surviving capacity is a multiple of it."""
    listed = list(amounts)
    numerator = math.gcd(*(amount.numerator for amount in listed))
    return Fraction(numerator or 1, math.lcm(*(amount.denominator for amount in listed)))
