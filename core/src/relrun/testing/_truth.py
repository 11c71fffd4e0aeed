"""Comparing an answer with the truth table."""

import math
import random
from collections.abc import Hashable
from functools import lru_cache

from relrun._builtin.enumeration import ENUMERATION
from relrun._solving.result import Result
from relrun.models import Figures, Model
from relrun.plugin import Answer, Job

# The truth table sums in floats, so a correct bound may miss its value by this much.
_ROUNDING = 1e-13


def disagreement(given: Answer | Result, model: Model) -> str | None:
    """What is wrong with the answer, if anything. An approximation promises nothing."""
    truth = _remembered(model) if isinstance(model, Hashable) else _truth(model)
    interval = given.interval if isinstance(given, Answer) else given.unreliability_bounds
    if given.kind == "exact":
        for figure in ("unreliability", "reliability", "frequency"):
            got, wanted = getattr(given, figure), getattr(truth, figure)
            if got != wanted and (None in (got, wanted) or not math.isclose(got, wanted, rel_tol=1e-9)):
                return f"the {figure} is {got!r}, and the truth table gives {wanted!r}"
    elif interval:
        (low, high), value = interval, truth.unreliability or 0.0
        slack = value * _ROUNDING + (3 * (high - low) if given.kind == "estimate" else 0)
        if not low - slack <= value <= high + slack:
            return f"the interval [{low!r}, {high!r}] excludes the unreliability {value!r}"
    return None


def other_figures(model: Model) -> dict[str, Figures]:
    """They depend on the element's name alone, so they stay the same while a model shrinks."""
    draws = {element.name: random.Random(element.name) for element in model.elements}
    return {name: Figures.from_p(rng.randint(5, 95) / 100, rng.randint(1, 9)) for name, rng in draws.items()}


def _truth(model: Model) -> Answer:
    assert ENUMERATION.evaluate
    return ENUMERATION.evaluate(model, Job())


# The table is most of a check's time, and every method of a test run meets the same models.
_remembered = lru_cache(maxsize=4096)(_truth)
