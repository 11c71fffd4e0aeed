"""Disjoint products over the minimal cuts, smallest first (Higashiyama §3.3.1 and §3.6.1).

The formula is the unreliability (equation 3-5, with a cut's failed links as each A).
"""

from collections.abc import Iterator

from relrun import Network
from relrun.blocks import Arcs, disjoint_products, minimal_cuts
from relrun.formulas import Term, TermStream
from relrun.plugin import Budget, Job


def formula(network: Network, job: Job) -> TermStream:
    graph = Arcs(network)
    cuts = sorted(minimal_cuts(graph, job.budget), key=lambda cut: (cut.bit_count(), cut))
    job.details["minimal_cuts"] = len(cuts)

    def terms(budget: Budget) -> Iterator[Term]:
        return ((1, up, down) for down, up in disjoint_products(cuts, budget))

    return TermStream(graph.variables, terms, side="fails", disjoint=True)
