"""A proven interval at any width: sweep the heaviest states only.

The mass that reaches the failing sink is a lower bound on the unreliability. Adding all mass that
was dropped on the way gives an upper bound. Passes keep more and more states until that is narrow enough.
"""

import math
import sys
import time
from collections.abc import Mapping
from contextlib import closing
from functools import partial
from typing import NamedTuple

import numpy as np

from relrun import LimitReached, Network
from relrun.models import Figures, figures_of
from relrun.plugin import Answer, Job
from relrun_frontier._compiled import CompiledStates
from relrun_frontier._effort import Effort
from relrun_frontier._exact import shares
from relrun_frontier._kernels import flow_carefully
from relrun_frontier._plan import Plan, with_certainties
from relrun_frontier._steps import FAILS, NOTHING, Step, TooManyNeeds
from relrun_frontier._symmetry import with_opposite_arcs_joined

_FIRST_STATES = 128
_LEAST_GROWTH, _MOST_GROWTH = 1.5, 8.0
# The dropped mass falls about as this power of the states kept, until two passes have measured it.
_USUAL_POWER = 2.0
_SECONDS_PER_STATE = 6e-8
_SECONDS_PER_STEP = 3e-5
_SEARCH_SHARE = 0.5
_PRUNE = Step((NOTHING, 0, 0, 0))


class _Pass(NamedTuple):
    low: float
    high: float
    dropped: float
    visits: int
    most_states: int


def bound(network: Network, job: Job) -> Answer:
    figures = figures_of(network)
    effort = Effort.of(with_opposite_arcs_joined(network), job.budget)
    low, high, keep, needs = 0.0, 1.0, job.options["states"] or _FIRST_STATES, 2
    earlier: tuple[int, float] | None = None
    while True:
        expected = 1.2 * len(network.links) * (_SECONDS_PER_STEP + keep * _SECONDS_PER_STATE)
        if not effort.suits_plain_python and (earlier or job.options["states"]):
            affordable = min(_SEARCH_SHARE * min(expected, effort.seconds), 0.2 * job.budget.seconds_left)
            effort.search.search_by_beam(partial(float, affordable), job.budget)
        plan = with_certainties(effort.current_plan(job.budget), figures)
        job.budget.begin(f"frontier-bounds, keeping {keep:,} states")
        started = time.monotonic()
        try:
            found = _sweep(plan, figures, keep, _negligible(job, low, plan, keep), needs, job)
        except TooManyNeeds:
            needs *= 2
            continue
        low, high = max(low, found.low), min(high, found.high)
        answer = Answer.bounds(low, high)
        job.details.update(width=plan.slots, states=found.most_states)
        job.offer(answer)
        if job.options["states"] or not found.dropped or job.narrow_enough(low, high):
            return answer
        growth = _growth(job, low, found.dropped, keep, earlier)
        fitting = 0.8 * job.budget.seconds_left / (time.monotonic() - started)
        # The first pass may have paid for compiling. A last pass should be as large as time allows.
        if earlier and fitting < growth * (1 + _LEAST_GROWTH):
            if fitting < _LEAST_GROWTH:
                raise LimitReached("a pass with more states would not end within the time limit")
            growth = min(fitting, _MOST_GROWTH)
        earlier, keep = (keep, found.dropped), math.ceil(keep * growth)


def _allowed_width(job: Job, low: float) -> float:
    """The tolerance as a width, to within a factor of two."""
    return next(
        (
            w
            for w in (2.0**-power for power in range(1000))
            if job.narrow_enough(low, low + w) and low + w > low
        ),
        0.0,
    )


def _negligible(job: Job, low: float, plan: Plan, keep: int) -> float:
    """A mass so small that dropping it from every state at every step would hardly reach the tolerance."""
    return _allowed_width(job, low) / (len(plan.steps) * keep + 1) if low else 0.0


def _growth(job: Job, low: float, dropped: float, keep: int, earlier: tuple[int, float] | None) -> float:
    allowed = _allowed_width(job, low)
    if not allowed:
        return _MOST_GROWTH
    power = _USUAL_POWER
    if earlier and earlier[1] > dropped:
        power = min(3.0, max(0.5, math.log(earlier[1] / dropped) / math.log(keep / earlier[0])))
    return min(_MOST_GROWTH, max(2.0, 1.3 * math.exp(min(10, math.log(dropped / allowed) / power))))


def _sweep(
    plan: Plan, figures: Mapping[str, Figures], keep: int, negligible: float, needs: int, job: Job
) -> _Pass:
    with closing(CompiledStates(plan, needs, job.budget, job.jobs)) as states:
        mass = np.array([0.0, 0.0, 1.0])
        failed, dropped = list[float](), list[float]()
        lightest, visits, most_states = negligible, 0, 0
        waiting = list(reversed(plan.steps))
        while waiting and (count := len(states)):
            step = _PRUNE if count > 2 * keep and waiting[-1].variable else waiting.pop()
            stays, moves, _ = shares(step, figures)
            if step.variable is None:
                lightest = max(negligible, _cut_off(mass[2:], keep))
            # The smallest float drops the states whose mass has underflowed.
            targets = states.follow(step, mass, max(lightest, math.ulp(0)) / moves if moves else math.inf)
            new = states.zeros(len(states) + 3)
            flow_carefully(mass, new, states.zeros(len(new)), targets, count, stays, moves)
            failed.append(new[FAILS])
            dropped.append(new[-1])
            mass, visits, most_states = new[:-1], visits + count, max(most_states, count)
            job.budget.poll(1 - len(waiting) / len(plan.steps))
    if not plan.survivors_work:
        failed.extend(mass[2:])
    low, unknown = math.fsum(failed), math.fsum(dropped)
    # A step rounds a mass in its figure, its product and its sum. Underflow loses a little outright.
    slack = 3 * (2 * len(plan.steps) + 1) * sys.float_info.epsilon
    underflow = 4 * visits * math.ulp(0)
    return _Pass(
        low * (1 - slack) - underflow, (low + unknown) * (1 + slack) + underflow, unknown, visits, most_states
    )


def _cut_off(mass: np.ndarray, keep: int) -> float:
    """A mass that at most about `keep` states reach."""
    if len(mass) <= keep:
        return 0.0
    stride = 1 + len(mass) // 4096
    sample = mass[::stride]
    position = max(0, len(sample) - 1 - keep // stride)
    return math.nextafter(float(np.partition(sample, position)[position]), math.inf)
