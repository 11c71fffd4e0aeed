"""Abraham's sum of disjoint products, shortest paths first (Higashiyama §2.2, equations 2-8 to 2-10)."""

from collections.abc import Iterable, Iterator

from relrun import Network
from relrun.blocks import disjoint_products, minimal_paths
from relrun.formulas import Term, TermStream
from relrun.plugin import Answer, Budget, Job
from relrun_st._bounds import Bracket, by_paths, in_batches
from relrun_st._graph import st_graph


def formula(network: Network, job: Job) -> TermStream:
    graph = st_graph(network)

    def terms(budget: Budget) -> Iterator[Term]:
        return _terms(minimal_paths(graph, budget, smallest_first=True), budget)

    return TermStream(graph.variables, terms, disjoint=True)


def bound(network: Network, job: Job) -> Answer:
    graph = st_graph(network)
    paths = minimal_paths(graph, job.budget, smallest_first=True)
    return by_paths(
        Bracket(network, graph, job), paths, lambda some: in_batches(_terms(some, job.budget)), job
    )


def _terms(paths: Iterable[int], budget: Budget) -> Iterator[Term]:
    return ((1, up, down) for up, down in disjoint_products(paths, budget))
