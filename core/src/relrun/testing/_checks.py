"""Comparing with the truth table."""

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import islice

from relrun._api.solving import solve
from relrun._builtin.enumeration import ENUMERATION
from relrun._readers.kinds import to_document
from relrun._registry import Plugin, Registry, installed
from relrun._solving.result import Result
from relrun.errors import NotApplicable
from relrun.models import Model
from relrun.plugin import Method, Reduction
from relrun.testing._models import random_models

_MOST_DRAWS_PER_MODEL = 200
# The truth table sums in floats, so a correct bound may miss its value by this much.
_ROUNDING = 1e-13


def check_method(
    method: str | Method,
    models: Iterable[Model] | None = None,
    *,
    count: int = 100,
    seed: int = 0,
    options: Mapping[str, object] | None = None,
    reduce: bool | None = False,
) -> None:
    """Raise `AssertionError` unless the method agrees with the truth table on every model that it takes.

    With no `models`, it runs on the first `count` random models that it takes. An exact answer must
    match to 1e-9, the frequency included; bounds must hold; an estimate must be within three
    widths of its interval.
    """
    registry = installed()
    if isinstance(method, Method):
        registry = Registry([Plugin("under test", objects=(method, *registry.reductions))])
    name = method if isinstance(method, str) else method.name

    def answer(model: Model) -> Result:
        return solve(model, name, options=options, reduce=reduce, seed=seed, registry=registry)

    _check(name, answer, models, count, seed)


def check_reduction(
    reduction: str | Reduction, models: Iterable[Model] | None = None, *, count: int = 100, seed: int = 0
) -> None:
    """Raise `AssertionError` unless the truth table gives the same with and without the reduction."""
    if isinstance(reduction, str):
        reduction = {each.name: each for each in installed().reductions}[reduction]
    registry = Registry([Plugin("under test", objects=(reduction, ENUMERATION))])

    def answer(model: Model) -> Result:
        result = solve(model, ENUMERATION.name, reduce=True, registry=registry)
        if "reductions" not in result.details:
            raise NotApplicable
        return result

    _check(reduction.name, answer, models, count, seed)


def _check(
    name: str, answer: Callable[[Model], Result], models: Iterable[Model] | None, count: int, seed: int
) -> None:
    taken = 0
    for model in islice(random_models(seed), count * _MOST_DRAWS_PER_MODEL) if models is None else models:
        try:
            result = answer(model)
        except NotApplicable:
            continue
        if fault := _fault(result, solve(model, ENUMERATION.name)):
            raise AssertionError(f"{name}: {fault}, on the model\n{to_document(model)}")
        taken += 1
        if models is None and taken == count:
            return
    if not taken:
        raise AssertionError(f"{name} took none of the models, so nothing was checked")


def _fault(result: Result, truth: Result) -> str | None:
    if result.kind == "exact":
        for figure in ("unreliability", "reliability", "frequency"):
            got, wanted = getattr(result, figure), getattr(truth, figure)
            if got != wanted and (None in (got, wanted) or not math.isclose(got, wanted, rel_tol=1e-9)):
                return f"the {figure} is {got!r}, and the truth table gives {wanted!r}"
    elif result.unreliability_bounds:
        (low, high), value = result.unreliability_bounds, truth.unreliability or 0.0
        slack = value * _ROUNDING + (3 * (high - low) if result.kind == "estimate" else 0)
        if not low - slack <= value <= high + slack:
            return f"the interval [{low!r}, {high!r}] excludes the unreliability {value!r}"
    return None
