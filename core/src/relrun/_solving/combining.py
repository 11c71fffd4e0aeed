"""The answer for a model, from the answers for its independent parts."""

import math
from collections.abc import Iterable, Sequence

from relrun.plugin import Answer

_ULP = 2.0**-52


def in_series(factor: Answer, parts: Sequence[Answer], elements: int) -> Answer:
    """The weakest kind among the parts is the kind of the whole.

    The figures of the `elements` that reductions made are rounded to floats. Each changes the
    unreliability by a relative ulp at most, which a proven interval must allow for.
    """
    answers = [factor, *parts]
    kinds = {answer.kind for answer in answers}
    intervals = [factor.interval or (0, 1), *map(_enclosure, parts)]
    low, high = (_any_of(interval[end] for interval in intervals) for end in (0, 1))
    if "bounds" in kinds and kinds <= {"exact", "bounds"}:
        slack = _ULP * (elements + 4 * len(answers))
        return Answer.bounds(low * (1 - slack), high * (1 + slack))
    works, fails, frequency = 1.0, 0.0, None if factor.frequency is None else 0.0
    for answer in answers:
        p, q = _sides(answer)
        if frequency is not None:
            frequency = None if answer.frequency is None else frequency * p + works * answer.frequency
        works, fails = works * p, fails + works * q
    if "approximation" in kinds:
        return Answer.approximation(works, fails, frequency)
    if "estimate" in kinds:
        return Answer.estimate(fails, (low, high), frequency)
    return Answer.exact(works, fails, frequency)


def _enclosure(answer: Answer) -> tuple[float, float]:
    """An exact answer promises no more than a relative 1e-9."""
    low, high = answer.interval or (0, 1)
    return (low * (1 - 1e-9), min(1.0, high * (1 + 1e-9))) if answer.kind == "exact" else (low, high)


def _sides(answer: Answer) -> tuple[float, float]:
    if answer.reliability is not None and answer.unreliability is not None:
        return answer.reliability, answer.unreliability
    middle = math.fsum(answer.interval or ()) / 2
    return 1 - middle, middle


def _any_of(chances: Iterable[float]) -> float:
    total = 0.0
    for chance in chances:
        total += (1 - total) * chance
    return total
