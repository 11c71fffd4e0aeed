"""One sweep over the heaviest states only.

The mass that reaches the failing sink is a lower bound on the unreliability. Adding all mass that
was dropped on the way gives an upper bound.
"""

import math
import sys
from collections.abc import Mapping
from contextlib import closing
from typing import NamedTuple

import numpy as np

from relrun.models import Figures
from relrun.plugin import Job
from relrun_frontier._compiled import CompiledStates
from relrun_frontier._exact import shares
from relrun_frontier._kernels import flow_carefully
from relrun_frontier._plan import Plan
from relrun_frontier._steps import FAILS, NOTHING, Step

_PRUNE = Step((NOTHING, 0, 0, 0))


class Pass(NamedTuple):
    low: float
    high: float
    dropped: float
    most_states: int


def pruned_sweep(
    plan: Plan, figures: Mapping[str, Figures], keep: int, negligible: float, needs: int, job: Job
) -> Pass:
    """Keep about `keep` states, and none that is lighter than `negligible`."""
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
    return Pass(
        low * (1 - slack) - underflow, (low + unknown) * (1 + slack) + underflow, unknown, most_states
    )


def _cut_off(mass: np.ndarray, keep: int) -> float:
    """A mass that at most about `keep` states reach."""
    if len(mass) <= keep:
        return 0.0
    stride = 1 + len(mass) // 4096
    sample = mass[::stride]
    position = max(0, len(sample) - 1 - keep // stride)
    return math.nextafter(float(np.partition(sample, position)[position]), math.inf)
