"""Two-terminal formulas: the chance that a source reaches one terminal (Higashiyama, chapter 2).

An undirected link is two opposite arcs that share one variable, and a node that can fail is an arc.
"""

from relrun.plugin import Method, Option, deferred, hookimpl
from relrun_st._needs import by_cycles, by_elements, by_orientations, small_enough_to_search, two_terminals

_PATHS = Option("paths", "Stop after this many paths, with a bound", type=int, minimum=1, stops_early=True)

_STOPPING = [
    Method(
        name="path-addition",
        summary="One signed term for each acyclic subgraph, built up from the paths",
        reference="Higashiyama 1993, §2.3.2",
        declines=two_terminals,
        cost=by_cycles(1e-6, 3.2),
        formula=deferred(__name__, "_path_addition", "formula"),
        bound=deferred(__name__, "_path_addition", "bound"),
        options=(
            Option("level", "Stop at this level, with bounds", type=int, minimum=1, stops_early=True),
            _PATHS,
        ),
    ),
    Method(
        name="abraham",
        summary="Abraham's disjoint products, shortest paths first",
        reference="Higashiyama 1993, §2.2",
        declines=two_terminals,
        cost=by_cycles(2e-6, 2.6),
        formula=deferred(__name__, "_abraham", "formula"),
        bound=deferred(__name__, "_abraham", "bound"),
        options=(_PATHS,),
    ),
    Method(
        name="tree-expansion",
        summary="Disjoint products from the tree of paths, with no Boolean comparisons",
        reference="Higashiyama 1993, §2.4",
        declines=two_terminals,
        cost=by_cycles(2e-6, 2.3),
        formula=deferred(__name__, "_tree_expansion", "formula"),
        bound=deferred(__name__, "_tree_expansion", "bound"),
        options=(
            Option(
                "order",
                "Which arc the search takes first: nearest to the terminal, as listed, or farthest",
                default="best",
                choices=("best", "given", "worst"),
            ),
            _PATHS,
        ),
    ),
]


@hookimpl
def relrun_term_generators() -> list[Method]:
    return [
        *_STOPPING,
        Method(
            name="inclusion-exclusion",
            summary="Inclusion and exclusion over the paths, cancelling as it goes",
            reference="Higashiyama 1993, §2.2",
            declines=two_terminals,
            cost=by_cycles(1e-6, 3.2),
            formula=deferred(__name__, "_inclusion_exclusion", "formula"),
            options=(
                Option(
                    "form",
                    "Cancel terms after each path, or keep one for every set of paths",
                    default="iterated",
                    choices=("iterated", "direct"),
                ),
            ),
        ),
        Method(
            name="path-removal",
            summary="One signed term for each acyclic subgraph, by removing cycles and paths",
            reference="Higashiyama 1993, §2.3.1",
            declines=two_terminals,
            cost=by_orientations,
            formula=deferred(__name__, "_path_removal", "formula"),
        ),
        Method(
            name="aggarwal",
            summary="Aggarwal's disjoint products, splitting on the most used links first",
            reference="Higashiyama 1993, §2.6.2",
            declines=two_terminals,
            cost=by_cycles(3e-6, 3.3),
            formula=deferred(__name__, "_aggarwal", "formula"),
        ),
        Method(
            name="optimal-tree",
            summary="The binary computation tree with the fewest nodes",
            reference="Tatsumi, Furuya and Tokumasu, §3.1",
            declines=small_enough_to_search,
            cost=by_elements,
            formula=deferred(__name__, "_optimal_tree", "formula"),
        ),
        Method(
            name="quasi-optimal-tree",
            summary="A binary computation tree that expands the most used link of a shortest path",
            reference="Tatsumi, Furuya and Tokumasu, §2",
            declines=two_terminals,
            cost=by_cycles(3e-6, 2.4),
            formula=deferred(__name__, "_quasi_optimal_tree", "formula"),
        ),
    ]


@hookimpl
def relrun_bounds() -> list[Method]:
    return _STOPPING
