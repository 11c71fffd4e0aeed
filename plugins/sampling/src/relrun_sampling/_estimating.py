"""Sampling until the interval is narrow enough."""

import sys
from collections.abc import Callable
from contextlib import closing
from functools import partial

from relrun.models import Model, Network, figures_of, has_rates
from relrun.plugin import Answer, Job
from relrun_sampling import _costs
from relrun_sampling._batches import Draw, batches, sizes
from relrun_sampling._system import chances_of, system_of
from relrun_sampling._tally import Sums, skewed_interval, wilson_interval

DEFAULT_SEED = 0
DEFAULT_RTOL = 0.01
_BATCH_SECONDS = 0.1
_FEWEST_FOR_A_LIMIT = 10
# A run does not stop on a variance from fewer effective samples, or from fewer than this / rtol samples.
_FEWEST_TO_STOP = 100


def monte_carlo(model: Model, job: Job) -> Answer:
    from relrun_sampling._crude import draw

    if answer := _certain(model):
        return answer
    sampler = partial(draw, system_of(model), chances_of(model))
    return _estimate(model, job, sampler, wilson_interval, _costs.crude_sample(model))


def rare_event(network: Network, job: Job) -> Answer:
    from relrun_sampling._rare import RareEvent

    if answer := _certain(network):
        return answer
    sampler = RareEvent.of(network, job.budget)
    return _estimate(network, job, sampler.draw, _rare_interval, _costs.slowest_rare_sample(network))


def _rare_interval(sums: Sums) -> tuple[float, float]:
    low, high = skewed_interval(sums)
    # So few samples may all have missed the cuts that matter.
    return low, high if sums.effective_count >= _FEWEST_FOR_A_LIMIT else 1.0


def _certain(model: Model) -> Answer | None:
    """The two outcomes that no number of samples could confirm."""
    figures = figures_of(model)
    frequency = 0.0 if has_rates(figures.values()) else None
    if not model.works({name for name, each in figures.items() if each.p}):
        return Answer.exact(0, 1, frequency)
    if model.works({name for name, each in figures.items() if each.never_fails}):
        return Answer.exact(1, 0, frequency)
    return None


def _estimate(
    model: Model, job: Job, draw: Draw, interval_of: Callable[[Sums], tuple[float, float]], seconds: float
) -> Answer:
    # Instant repairs can leave failures that take no time. Only their frequency is then unknown.
    never_down = model.works({name for name, each in figures_of(model).items() if not each.q})

    seed = DEFAULT_SEED if job.seed is None else job.seed
    rtol = DEFAULT_RTOL if job.rtol is None else job.rtol
    counts = sizes(max(1, int(_BATCH_SECONDS / seconds)), job.options["samples"])
    fails = frequency = Sums()
    with closing(batches(draw, counts, seed, job)) as results:
        for more_fails, more_frequency in results:
            fails, frequency = fails.merged(more_fails), frequency.merged(more_frequency)
            value = min(1.0, fails.mean)
            low, high = (0.0, 0.0) if never_down else interval_of(fails)
            # A frequency that was not seen is unknown, not 0.
            answer = Answer.estimate(value, (min(low, value), high), frequency.mean or None)
            job.details.update(_details(fails, frequency, seed))
            job.offer(answer)
            watched = frequency if never_down else fails
            width = (high - low) / (2 * value) if value >= sys.float_info.min else watched.relative_half_width
            if width <= rtol and min(watched.effective_count, watched.samples * rtol) >= _FEWEST_TO_STOP:
                break
            job.budget.poll(min(1.0, (rtol / width) ** 2, watched.samples * rtol / _FEWEST_TO_STOP))
    if fails.total and fails.mean < sys.float_info.min:
        job.warn("the unreliability is above 0 but below 2.3e-308, the smallest full-precision float")
    return answer


def _details(fails: Sums, frequency: Sums, seed: int) -> dict[str, object]:
    details: dict[str, object] = {"samples": fails.samples, "seed": seed}
    if frequency.total:
        details["frequency_interval"] = list(skewed_interval(frequency))
    return details
