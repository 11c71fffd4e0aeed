import math

import networkx as nx
import pytest

import relrun
from relrun.analyses import cuts, paths


def chances(truth, sets, analysis):
    sides = truth.p if analysis is paths else {name: 1 - p for name, p in truth.p.items()}
    return [math.prod(sides[name] for name in each) for each in sets]


@pytest.mark.parametrize("analysis", [cuts, paths])
@pytest.mark.parametrize("order", [None, 2, 3])
def test_all_sets_and_the_first_ones_agree_with_the_truth_table(truths, analysis, order):
    for model, truth in truths:
        wanted = [each for each in getattr(truth, analysis.__name__) if len(each) <= (order or math.inf)]
        ranking = [float(chance) for chance in sorted(chances(truth, wanted, analysis), reverse=True)]
        found = analysis(model, order=order, limit=math.inf)
        assert sorted(map(sorted, found.sets)) == sorted(map(sorted, wanted)), model
        assert found.complete
        assert found.probabilities == pytest.approx(ranking, rel=1e-9, abs=0)
        first = analysis(model, order=order, limit=3)
        assert first.probabilities == pytest.approx(ranking[:3], rel=1e-9, abs=0)
        assert first.complete == (len(wanted) <= 3)


@pytest.mark.parametrize("analysis", [cuts, paths])
@pytest.mark.parametrize("terminals", [None, [0, 15], [0, 6, 12, 15]])
def test_the_graph_search_agrees_with_the_formula(grid, analysis, terminals):
    links = [[a, b, 1 - (1 + (7 * a + 3 * b) % 11) / 100] for a, b in grid(4)["links"]]
    risks = {"duct": {"q": 0.003, "members": ["1-2", "5-6", "9-10"]}, "site": {"q": 0.02, "members": [5]}}
    model = relrun.load({"links": links, "risks": risks, "nodes": {10: {"q": 0.05}}}, terminals=terminals)
    by_search, by_formula = (analysis(model, method, limit=60) for method in ("auto", "frontier"))
    assert by_search.probabilities == pytest.approx(by_formula.probabilities, rel=1e-9, abs=0)


def test_without_probabilities_the_smallest_come_first(bridge):
    found = cuts({**bridge, "defaults": {}})
    assert found.sets == (("a", "b"), ("d", "e"), ("a", "c", "e"), ("b", "c", "d"))
    assert found.probabilities is None


def test_the_first_sets_of_a_mesh_beyond_any_formula(grid):
    mesh = grid(20)
    assert [len(cut) for cut in cuts(mesh, q=0.01, limit=6).sets] == [2, 2, 2, 2, 3, 3]
    assert [len(path) for path in paths(mesh, terminals=[0, 399], limit=5).sets] == [38] * 5
    trees = paths(mesh, limit=3).sets
    assert len(set(trees)) == 3
    assert all(
        nx.is_tree(nx.Graph([name.split("-") for name in tree])) and len(tree) == 399 for tree in trees
    )


def test_the_first_sets_of_a_large_k_out_of_n():
    system = {"kind": "k-out-of-n", "k": 3, "type": "F", "components": [0.99] * 500 + [0.9, 0.8, 0.7, 0.95]}
    assert cuts(system, limit=2).sets == (("501", "502", "503"), ("502", "503", "504"))


def test_the_time_limit_keeps_the_sets_found(grid):
    found = paths(grid(6), limit=math.inf, time_limit=0.3)
    assert found.sets and not found.complete
    assert "time limit" in found.warnings[0]
