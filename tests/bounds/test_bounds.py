import itertools
import math
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import relrun
from relrun.models import Figures, Link, NetworkModel, Node
from relrun.plugin import Budget, Job
from relrun.testing import check_method
from relrun_bounds._counting import smallest_cuts, spanning_trees
from relrun_bounds._edge_packing import series_parallel_packing
from relrun_bounds._graph import Graph

METHODS = ["tree-packing", "sp-packing", "ball-provan", "cut-packing"]


def network(ends, qs):
    nodes = [Node(str(node)) for node in sorted({*itertools.chain(*ends)})]
    links = [Link(f"e{i}", str(a), str(b), Figures.from_q(qs(i))) for i, (a, b) in enumerate(ends)]
    return NetworkModel(nodes, links)


def multigraph(seed, nodes, links, equal=False):
    """Connected, with parallel links."""
    rng = random.Random(seed)
    size = rng.randint(2, nodes)
    ends = [(rng.randrange(node), node) for node in range(1, size)]
    ends += [rng.sample(range(size), 2) for _ in range(rng.randint(0, links - len(ends)))]
    rng.shuffle(ends)
    scale = rng.choice([0.999, 0.1, 1e-9, 1e-120])
    return network(ends, lambda _: scale if equal else scale * rng.randint(1, 9) / 10)


def drawn(model, names=None):
    graph = nx.MultiGraph([(k.tail, k.head) for k in model.links if names is None or k.name in names])
    graph.add_nodes_from(node.name for node in model.nodes)
    return graph


def exact_unreliability(model):
    total = Fraction()
    for state in itertools.product([True, False], repeat=len(model.links)):
        if not model.works({k.name for k, up in zip(model.links, state, strict=True) if up}):
            chances = (k.figures.exact_p for k in model.links)
            total += math.prod(p if up else 1 - p for p, up in zip(chances, state, strict=True))
    return total


def partitions(items):
    if not items:
        yield {}
        return
    for rest in partitions(items[1:]):
        for block in range(len(set(rest.values())) + 1):
            yield {**rest, items[0]: block}


def cut_sizes(model, weight=lambda link: 1):
    first, *others = (node.name for node in model.nodes)
    for count in range(len(others)):
        for side in itertools.combinations(others, count):
            inside = {first, *side}
            yield sum(weight(k) for k in model.links if (k.tail in inside) != (k.head in inside))


def details(model, method, **options):
    return relrun.solve(model, method, options=options).details


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("reduce", [False, True])
def test_holds_against_the_truth_table(method, reduce):
    check_method(method, count=100, reduce=reduce)


@pytest.mark.parametrize("method", ["tree-packing", "sp-packing"])
@pytest.mark.parametrize("strategy", ["greedy", "most"])
def test_each_strategy_holds(method, strategy):
    check_method(method, count=60, seed=1, options={"strategy": strategy})


@pytest.mark.parametrize("seed", range(40))
def test_holds_after_rounding(seed):
    model = multigraph(seed, 5, 8, equal=seed % 2)
    truth = exact_unreliability(model)
    for method in METHODS if seed % 2 else set(METHODS) - {"ball-provan"}:
        result = relrun.solve(model, method)
        low, high = result.unreliability_bounds
        assert low <= truth <= high
        assert result.details.get("lower_bound", 0) <= 1 - truth <= result.details.get("upper_bound", 1)


def test_ball_provan_holds_on_larger_graphs():
    graphs = [nx.petersen_graph(), nx.complete_graph(5), nx.circular_ladder_graph(4), nx.wheel_graph(7)]
    models = [relrun.load(graph, q=q) for graph in graphs for q in (0.9, 0.4, 1e-3)]
    check_method("ball-provan", models)


def test_matroid_partition_meets_the_tutte_nash_williams_number():
    beats_greedy = 0
    for seed in range(150):
        model = multigraph(seed, 6, 30)
        crossing = (
            sum(block[k.tail] != block[k.head] for k in model.links) // max(block.values())
            for block in partitions([node.name for node in model.nodes])
            if max(block.values())
        )
        trees = details(model, "tree-packing", strategy="most")["packing"]
        assert len(trees) == min(crossing)
        assert all(nx.is_tree(drawn(model, tree)) for tree in trees)
        assert len({*itertools.chain(*trees)}) == sum(map(len, trees))
        beats_greedy += len(trees) > details(model, "tree-packing", strategy="greedy")["subgraphs"]
    assert beats_greedy > 10


@pytest.mark.parametrize(
    ("graph", "count"), [(nx.complete_graph(24), 12), (nx.grid_2d_graph(12, 12, periodic=True), 2)]
)
def test_most_trees_when_few_links_are_spare(graph, count):
    model = relrun.load(graph, p=0.9)
    trees = details(model, "tree-packing", strategy="most")["packing"]
    assert len({*itertools.chain(*trees)}) == count * (len(graph) - 1)
    assert all(nx.is_tree(drawn(model, tree)) for tree in trees)


def test_two_trees_in_k4():
    bound = details(relrun.load(nx.complete_graph(4), p=0.9), "tree-packing")["lower_bound"]
    assert bound == pytest.approx(1 - (1 - 0.9**3) ** 2, rel=1e-12)


@pytest.mark.parametrize("seed", range(40))
def test_theorem_4_and_the_default_strategy(seed):
    model = multigraph(seed, 9, 30)
    high = {
        (method, strategy): relrun.solve(model, method, options={"strategy": strategy}).unreliability_bounds[
            1
        ]
        for method in ("tree-packing", "sp-packing")
        for strategy in ("greedy", "most", "best")
    }
    assert high["sp-packing", "most"] <= high["tree-packing", "most"]
    for method in ("tree-packing", "sp-packing"):
        assert high[method, "best"] == min(high[method, "greedy"], high[method, "most"])


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("strategy", ["greedy", "most"])
def test_subgraphs_are_disjoint_spanning_and_maximal_series_parallel(seed, strategy):
    def series_parallel(names):
        # The degree heuristic is exact for a treewidth of 2 or less.
        return nx.approximation.treewidth_min_degree(nx.Graph(drawn(model, names)))[0] <= 2

    model = multigraph(seed, 12, 30)
    packing = details(model, "sp-packing", strategy=strategy)["packing"]
    used = {*itertools.chain(*packing)}
    assert len(used) == sum(map(len, packing))
    for names in packing:
        assert nx.is_connected(drawn(model, names)) and series_parallel(names)
        assert not any(series_parallel([*names, k.name]) for k in model.links if k.name not in used)


def test_a_series_parallel_network_is_its_own_packing():
    model = relrun.load(nx.ladder_graph(4), q=1e-9)
    bounds = relrun.solve(model, "sp-packing").unreliability_bounds
    assert bounds == pytest.approx([float(exact_unreliability(model))] * 2, rel=1e-13, abs=0)


@pytest.mark.parametrize("seed", range(60))
def test_counts_of_cuts_and_trees(seed):
    ring = network([(i, (i + 1) % 9) for i in range(9)] * (seed + 1), lambda _: 0.1)
    model = ring if seed < 2 else multigraph(seed, 9, 16)
    sizes = list(cut_sizes(model))
    assert smallest_cuts(Graph.of(model), Budget()) == (min(sizes), sizes.count(min(sizes)))
    laplacian = -nx.to_numpy_array(drawn(model))
    laplacian -= np.diag(laplacian.sum(axis=0))
    assert spanning_trees(Graph.of(model), Budget()) == (round(np.linalg.det(laplacian[1:, 1:])),) * 2


def test_ball_provan_on_k5():
    # h_0..h_4 = 1, 4, 10, 20, 30 are known, and 60 of the 125 trees are left for h_5 and h_6.
    # 26 = 21 + 5 has the pseudopower 28 + 6, which just holds them. 30 = 15 + 10 + 3 + 2 has 43.
    found = details(relrun.load(nx.complete_graph(5), p=0.5), "ball-provan")
    for key, rest in (("lower_bound", [26, 34]), ("upper_bound", [43, 17])):
        expected = sum(h * 0.5 ** (4 + i) for i, h in enumerate([1, 4, 10, 20, 30, *rest]))
        assert found[key] == pytest.approx(expected, rel=1e-12)


def test_ball_provan_is_tight_at_tiny_q():
    bounds = relrun.solve(nx.dodecahedral_graph(), "ball-provan", q=1e-30).unreliability_bounds
    assert bounds == pytest.approx([20e-90] * 2, rel=1e-12, abs=0)


def test_ball_provan_declines_unequal_probabilities():
    with pytest.raises(relrun.NotApplicable, match="equal"):
        relrun.solve({"links": [["a", "b", 0.9], ["a", "b", 0.8]]}, "ball-provan")


@pytest.mark.parametrize("seed", range(30))
def test_cuts_are_disjoint_and_start_with_the_likeliest(seed):
    model = multigraph(seed, 9, 20)
    cuts = details(model, "cut-packing")["packing"]
    weights = {k.name: -math.log(k.figures.q) for k in model.links}
    assert len({*itertools.chain(*cuts)}) == sum(map(len, cuts))
    assert not any(model.works(weights.keys() - cut) for cut in cuts)
    likeliest = min(cut_sizes(model, lambda link: weights[link.name]))
    assert sum(map(weights.get, cuts[0])) == pytest.approx(likeliest, abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("links", "value"),
    [
        ([["a", "b", 0.9], ["c", "d", 0.9]], 1),
        ([["a", "b", 0.9], ["b", "c", 0]], 1),
        ([["a", "a", 0.9]], 0),
        ([["a", "b", 1], ["b", "c", 1]], 0),
    ],
)
def test_certain_outcomes(method, links, value):
    assert relrun.solve({"links": links}, method).unreliability_bounds == (value, value)


@pytest.mark.parametrize("method", METHODS)
def test_a_network_deeper_than_the_recursion_limit(method):
    low, high = relrun.solve(nx.lollipop_graph(3, 1100), method, q=1e-4).unreliability_bounds
    truth = 1 - Fraction("0.9999") ** 1102 * Fraction("1.0002")
    assert low <= truth <= high


def test_an_interrupt_gives_the_packing_so_far():
    job = Job(options={"strategy": "greedy"})

    def interrupt(task, done):
        if job.details:
            raise KeyboardInterrupt

    job.budget = Budget(on_progress=interrupt)
    model = relrun.load(nx.grid_2d_graph(40, 40), q=1e-4)
    with pytest.raises(KeyboardInterrupt):
        series_parallel_packing(model, job)
    assert job.details["lower_bound"] > 0.9999**1599
    assert nx.is_connected(drawn(model, set(job.details["packing"][0])))


def test_explain_shows_the_packing(cli, write):
    path = write("links: [{name: north, from: a, to: b}, {name: south, from: a, to: b}]")
    assert "north" not in cli("-m", "tree-packing", path, "--p", 0.9).out
    assert "north" in cli("-m", "tree-packing", path, "--p", 0.9, "--explain").out
