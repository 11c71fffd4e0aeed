"""From a formula to its numbers, with as many digits as that takes."""

import decimal
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from decimal import Decimal

from attrs import frozen

from relrun._budget import Budget
from relrun.formulas import Dual, Evaluator, Formula
from relrun.formulas._evaluators import decimals, duals
from relrun.models import Figures, has_rates
from relrun.plugin._answer import Answer

# Multiples of the 19 digits in a word of the decimal library. The last resolves every float.
_DIGITS = (57, 133, 380)
# 12 digits for the answer, and 13 for the rounding errors of up to 1e13 terms of size 1.
_SPARE_DIGITS = 25


@frozen(kw_only=True)
class FrequencyRule:
    """Converts a formula for the reliability into the failure frequency.

    `convert` returns the value of the formula's own side together with D of it, computed in the
    current decimal context, or None for a formula that it does not take. Rules are tried by
    `priority`, lowest first, and then by name.
    """

    name: str
    summary: str
    convert: Callable[[Formula, Evaluator[Dual], Budget], Dual | None]
    priority: int = 100


def digits(precision: int) -> AbstractContextManager[decimal.Context]:
    return decimal.localcontext(decimal.Context(precision, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX))


def evaluate(
    formula: Formula,
    figures: Mapping[str, Figures],
    budget: Budget | None = None,
    rules: Iterable[FrequencyRule] = (),
) -> Answer:
    """The reliability, the unreliability and the frequency, each to a relative 1e-9.

    Decimal arithmetic costs little more than floats in Python, so the first pass already has 57
    digits. It is repeated with more when a figure is so small that it could be rounding noise.
    Division can magnify such noise, so a formula that divides is repeated until two passes agree.
    """
    budget, rules = budget or Budget(), tuple(rules)
    with_rates = has_rates(figures.values())
    total_rate = sum(abs(each.failure_rate or 0) for each in figures.values()) if with_rates else 0
    earlier: list[float] = []
    for precision in _DIGITS:
        with digits(precision):
            if with_rates:
                dual_numbers = duals(figures)
                converted = (rule.convert(formula, dual_numbers, budget) for rule in rules)
                own = next((each for each in converted if each is not None), None)
                own = formula.fold(dual_numbers, None, budget) if own is None else own
                divided = dual_numbers._divided
            else:
                numbers = decimals(figures)
                own = Dual(formula.fold(numbers, None, budget))
                divided = numbers._divided
            works = own if formula.side == "works" else Dual(Decimal(1)) - own
            fails = own.value if formula.side == "fails" else 1 - own.value
            noise = Decimal(10) ** (_SPARE_DIGITS - precision)
            clear = min(works.value, fails) > noise and abs(works.slope) >= noise * Decimal(total_rate)
        found = [float(works.value), float(fails), float(works.slope) + 0.0]
        agree = earlier and all(
            math.isclose(a, b, rel_tol=1e-12) for a, b in zip(earlier, found, strict=True)
        )
        if clear and (agree or not divided):
            break
        earlier = found
    return Answer.exact(found[0], found[1], found[2] if with_rates else None)
