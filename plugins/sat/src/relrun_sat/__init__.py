"""Source-to-all-terminal formulas: the chance that a source reaches every node (Higashiyama, chapter 3).

An undirected link is two opposite arcs that share one variable, so these also give all-terminal reliability.
"""

from relrun.plugin import Method, hookimpl, network_needs
from relrun_sat import _acyclic_subgraph, _costs, _cutset_sdp, _factoring, _section_graph, _tree_generation

_declines = network_needs(terminals="all", directed=True, failing_nodes=True)


@hookimpl
def relrun_term_generators() -> list[Method]:
    return [
        Method(
            name="tree-generation",
            summary="One disjoint product for each spanning arborescence",
            reference="Higashiyama 1993, §3.3",
            declines=_declines,
            cost=_costs.by_trees(2e-5),
            formula=_tree_generation.formula,
        ),
        Method(
            name="acyclic-subgraph",
            summary="One factored product for each acyclic subgraph",
            reference="Higashiyama 1993, §3.4",
            declines=_declines,
            cost=_costs.by_trees(3e-5, power=0.9),
            formula=_acyclic_subgraph.formula,
        ),
        Method(
            name="section-graph",
            summary="A product over the strong components, each expanded once",
            reference="Higashiyama 1993, §3.5",
            declines=_declines,
            cost=_costs.by_trees(1e-4, power=0.6),
            formula=_section_graph.formula,
        ),
        Method(
            name="cutset-sdp",
            summary="Disjoint products over the minimal cuts, smallest first",
            reference="Higashiyama 1993, §3.3.1",
            declines=_declines,
            cost=_costs.by_trees(5e-5),
            formula=_cutset_sdp.formula,
        ),
        Method(
            name="factoring",
            summary="Contraction and deletion, with reductions at every step",
            reference="Higashiyama 1993, §3.1",
            declines=_declines,
            cost=_costs.by_trees(2e-4, power=0.6),
            formula=_factoring.formula,
        ),
    ]
