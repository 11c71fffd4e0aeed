"""Bounds on the all-terminal reliability, in polynomial time (Koide, Shinmori and Ishii)."""

from relrun.models import Figures, Model
from relrun.plugin import Method, Option, deferred, hookimpl, network_needs
from relrun_bounds import _costs

_declines = network_needs(terminals="all")

_STRATEGY = Option(
    "strategy",
    "greedy takes the most reliable subgraph each time, most takes as many as there can be, best tries both",
    default="best",
    choices=("best", "greedy", "most"),
)


def _declines_unequal(model: Model) -> str | None:
    if reason := _declines(model):
        return reason
    figures = (element.figures for element in model.elements)
    values = {(each.q, each.p) for each in figures if isinstance(each, Figures) and each.p and each.q}
    if len(values) > 1:
        return f"it needs equal link probabilities, and q runs from {min(values)[0]} to {max(values)[0]}"
    return None


@hookimpl
def relrun_bounds() -> list[Method]:
    return [
        Method(
            name="tree-packing",
            summary="A lower bound from edge-disjoint spanning trees",
            reference="Koide, Shinmori and Ishii, algorithms 1-1 and 1-2",
            declines=_declines,
            cost=_costs.tree_packing,
            bound=deferred(__name__, "_edge_packing", "tree_packing"),
            options=(_STRATEGY,),
        ),
        Method(
            name="sp-packing",
            summary="A lower bound from edge-disjoint spanning series-parallel graphs",
            reference="Koide, Shinmori and Ishii, algorithms 2-1 and 2-2",
            declines=_declines,
            cost=_costs.series_parallel_packing,
            bound=deferred(__name__, "_edge_packing", "series_parallel_packing"),
            options=(_STRATEGY,),
        ),
        Method(
            name="ball-provan",
            summary="Both bounds from the numbers of trees and smallest cuts, for equal probabilities",
            reference="Ball and Provan 1982; the baseline of Koide, Shinmori and Ishii, §6",
            declines=_declines_unequal,
            cost=_costs.ball_provan,
            bound=deferred(__name__, "_ball_provan", "ball_provan"),
        ),
        Method(
            name="cut-packing",
            summary="An upper bound from edge-disjoint cuts",
            declines=_declines,
            cost=_costs.cut_packing,
            bound=deferred(__name__, "_cut_packing", "cut_packing"),
        ),
    ]
