"""Estimates by sampling, each with a 95% confidence interval."""

import sys

from relrun.models import KOutOfN, Model, Network, Routes
from relrun.plugin import Answer, Job, Method, Option, hookimpl, network_needs
from relrun_sampling import _costs

_SAMPLES = Option("samples", "stop after this many samples at the latest", type=int, minimum=1)


_IMPORT_BYTES = 150_000_000


def _reserve_kernels(job: Job) -> None:
    if "numba" not in sys.modules:
        job.budget.reserve(_IMPORT_BYTES)


def _declines_unknown_kinds(model: Model) -> str | None:
    if model.kind == "network" or isinstance(model, KOutOfN | Routes):
        return None
    return f"it takes networks, k-out-of-n systems and routes, not a {model.kind} model"


def _monte_carlo(model: Model, job: Job) -> Answer:
    _reserve_kernels(job)
    from relrun_sampling._estimating import monte_carlo

    return monte_carlo(model, job)


def _rare_event(network: Network, job: Job) -> Answer:
    _reserve_kernels(job)
    from relrun_sampling._estimating import rare_event

    return rare_event(network, job)


@hookimpl
def relrun_evaluations() -> list[Method]:
    return [
        Method(
            name="monte-carlo",
            summary="Counts the failures among random states",
            kind="estimate",
            declines=_declines_unknown_kinds,
            cost=_costs.monte_carlo,
            evaluate=_monte_carlo,
            options=(_SAMPLES,),
        ),
        Method(
            name="rare-event",
            summary="Samples the last cut to be repaired; its relative error stays bounded as q goes to 0",
            kind="estimate",
            declines=network_needs(directed=True, failing_nodes=True, risks=True),
            cost=_costs.rare_event,
            evaluate=_rare_event,
            options=(_SAMPLES,),
        ),
    ]
