"""Hayashi's two conversions of a reliability formula into the failure frequency (chapter 4)."""

from decimal import Decimal
from operator import add, mul

from relrun.formulas import Dual, Evaluator, Formula, TermStream
from relrun.formulas._terms import over_masks
from relrun.plugin import Budget, FrequencyRule


def _by_rates(formula: Formula, numbers: Evaluator[Dual], budget: Budget) -> Dual | None:
    """Equation 7: each product counts with the failure rates of its p's, less the repair rates of its q's."""
    if not (isinstance(formula, TermStream) and formula.disjoint):
        return None
    events = [numbers.event(name) for name in formula.variables]
    factors = [event.fails for event in events] + [event.works for event in events]
    if any(factor.slope and not factor.value for factor in factors):
        return None  # An instant repair has no finite rate.
    product = over_masks([factor.value for factor in factors], mul, Decimal(1))
    rate = over_masks([f.slope / f.value if f.value else Decimal(0) for f in factors], add, Decimal(0))
    value = slope = Decimal(0)
    for _, up, down in formula.terms(budget):
        mask = up << len(events) | down
        term = product(mask)
        value += term
        slope += term * rate(mask)
    return Dual(value, slope)


DISJOINT_PRODUCTS = FrequencyRule(
    name="disjoint-products",
    summary="The rule for a sum of disjoint products (Hayashi, equation 7)",
    convert=_by_rates,
)

OPERATOR_D = FrequencyRule(
    name="operator-d",
    summary="The derivative D, with D(p) = pλ, on any formula (Hayashi §4.3)",
    convert=lambda formula, numbers, budget: formula.fold(numbers, None, budget),
    priority=1000,
)
