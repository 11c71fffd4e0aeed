"""The exact methods and the reductions at the edges: p of 0 and 1, tiny q, derivatives, size."""

import math
import random
from fractions import Fraction
from itertools import product

import networkx as nx
import pytest

import relrun
from relrun.formulas import Event, Numbers
from relrun.testing import check_method, check_reduction

METHODS = ["series-parallel", "delta-star", "cube-free", "planar-dual"]
DECAHEDRON = nx.full_join(nx.cycle_graph(5), nx.empty_graph([5, 6]))


def in_k33(piece, ends):
    """K3,3, which nothing reduces, with the piece in place of one link."""
    graph = nx.Graph((a, b) for a in (ends[0], "a", "b") for b in (ends[1], "c", "d"))
    graph.add_edges_from(piece.edges)
    graph.remove_edge(*ends)
    return graph


@pytest.mark.parametrize("method", METHODS)
def test_against_the_truth_table(method):
    check_method(method, count=50)


@pytest.mark.parametrize("style", ["tiny", "extreme"])
def test_the_trisubgraph_and_the_dual_against_the_truth_table(network, style):
    cube = nx.MultiGraph(nx.cubical_graph())
    cube.add_edges_from([(0, 1), (2, 2)])
    check_method("cube-free", [network(DECAHEDRON, style)])
    check_method("planar-dual", [network(cube, style)])


def test_the_dual_of_the_decahedron_takes_the_trisubgraph_reduction(network):
    model = network(nx.circular_ladder_graph(5), "tiny")
    check_method("planar-dual", [model])
    assert relrun.solve(model, "planar-dual").details["rules"]["trisubgraph in the dual"] == 1


def test_every_link_of_k4_at_0_and_1(network):
    model = network(nx.complete_graph(4))
    figures = [relrun.models.Figures.from_q(q, 0.5) for q in (0, 1, 0.25)]
    names = [link.name for link in model.links]
    cases = [model.with_figures(dict(zip(names, each, strict=True))) for each in product(figures, repeat=6)]
    check_method("delta-star", cases)


def test_each_block_is_solved_in_the_graph_or_in_its_dual(network):
    cube, octahedron = nx.cubical_graph(), nx.octahedral_graph()
    both = nx.compose(cube, nx.relabel_nodes(octahedron, lambda node: node + 7))
    whole, *parts = (relrun.solve(network(g, 0.2), "planar-dual") for g in (both, cube, octahedron))
    assert whole.reliability == pytest.approx(math.prod(part.reliability for part in parts), rel=1e-12)


@pytest.mark.parametrize("method", [*METHODS, "quad-star"])
def test_a_network_in_pieces_never_works_whatever_its_pieces_are(network, method):
    result = relrun.solve(network(nx.disjoint_union(nx.petersen_graph(), nx.path_graph(2))), method)
    assert (result.reliability, result.frequency) == (0, 0)


@pytest.mark.parametrize("q", [1e-7, 1e-60])
def test_floats_keep_a_tiny_unreliability(network, q):
    model = network(nx.cubical_graph(), q)
    floats = relrun.formulas.floats(relrun.models.figures_of(model))
    formula = relrun.formula(model, "planar-dual")
    assert formula.fold(floats, "fails") == pytest.approx(8 * q**3 + 15 * q**4, rel=1e-11, abs=0)


def test_a_long_wheel_meets_the_closed_form(network):
    # With p = 1/2, it counts the connected spanning subgraphs, which is the Tutte polynomial at (1, 2).
    rim, traces = 300, [2, 4]
    while len(traces) <= rim:
        traces.append(4 * traces[-1] - 2 * traces[-2])
    result = relrun.solve(network(nx.wheel_graph(rim + 1), 0.5), "delta-star")
    assert result.reliability == pytest.approx((traces[rim] - 2) / 4**rim, rel=1e-9, abs=0)


def test_many_pieces_between_two_hubs_take_steps_in_proportion(network):
    graph = nx.Graph((hub, (n, side)) for hub in "ab" for n in range(500) for side in "xy")
    graph.add_edges_from(((n, "x"), (n, "y")) for n in range(500))
    result = relrun.solve(network(graph, 0.01), "delta-star", options={"steps": 3})
    assert result.details["rules"]["delta-star"] == 500
    assert len(result.details["steps"]) == 4


def test_the_delta_star_reduction(network):
    check_reduction("delta-star", count=30)
    models = [
        network(in_k33(nx.complete_graph(4), (0, 1)), style) for style in ("tiny", "extreme", "extreme")
    ]
    check_reduction("delta-star", models)
    assert relrun.solve(models[0], "enumeration", reduce=True).details["parts"] == ["6 nodes, 9 links"]


@pytest.mark.parametrize("ends", [(0, 1), (0, 5)])
def test_the_trisubgraph_reduction(network, ends):
    check_reduction("trisubgraph", [network(DECAHEDRON, "extreme")])
    model = network(in_k33(DECAHEDRON, ends), 0.1)
    result = relrun.solve(model, "enumeration", reduce=True)
    assert result.details["reductions"]["trisubgraph"] == 1
    assert result.details["parts"] == ["6 nodes, 9 links"]
    assert result.reliability == pytest.approx(float(by_components(model)), rel=1e-12)


def by_components(model, p=None):
    """The exact reliability, by recursion on the first node's component. `p` has the links' chances."""
    p = p or {link.name: link.figures.exact_p for link in model.links}
    place = {node.name: 1 << number for number, node in enumerate(model.nodes)}
    joined = {}
    for nodes in range(1, 1 << len(place), 2):
        inside = [(place[k.tail] | place[k.head], float(1 - p[k.name])) for k in model.links]
        inside = [(ends, q) for ends, q in inside if ends & nodes == ends]
        joined[nodes], part = 1.0, nodes
        while part := (part - 1) & nodes:
            if part & 1:
                joined[nodes] -= joined[part] * math.prod(q for ends, q in inside if 0 < ends & part < ends)
    return joined[(1 << len(place)) - 1]


class Slope:
    """An exact value and its derivative."""

    def __init__(self, value, slope=0):
        self.value, self.slope = Fraction(value), slope

    def __bool__(self):
        return bool(self.value)

    def __add__(self, other):
        return Slope(self.value + other.value, self.slope + other.slope)

    def __sub__(self, other):
        return Slope(self.value - other.value, self.slope - other.slope)

    def __mul__(self, other):
        return Slope(self.value * other.value, self.slope * other.value + self.value * other.slope)

    def __truediv__(self, other):
        value = self.value / other.value
        return Slope(value, (self.slope - value * other.slope) / other.value)


def test_derivatives_through_the_reduction_where_nodes_are_cut_off(network):
    model = network(in_k33(nx.wheel_graph(5), (1, 2)))
    inner = [link for link in model.links if {link.tail, link.head} & {"0", "3", "4"}]
    formula = relrun.formula(model, "factoring", reduce=True)
    rng = random.Random(3)
    for lost in [{"3"}, {"0"}, {"3", "4"}, {"0", "3", "4"}, set()]:
        p = {link.name: Fraction(rng.randint(1, 5), 5) for link in model.links}
        p |= {link.name: 0 for link in inner if (link.tail in lost) != (link.head in lost)}
        for link in inner:
            ups = {name: Slope(value, int(name == link.name)) for name, value in p.items()}
            numbers = Numbers({name: Event(up, Slope(1) - up) for name, up in ups.items()}, Slope)
            birnbaum = by_components(model, p | {link.name: 1}) - by_components(model, p | {link.name: 0})
            assert float(formula.fold(numbers, "works").slope) == pytest.approx(birnbaum, abs=1e-12)
            assert float(formula.fold(numbers, "fails").slope) == pytest.approx(-birnbaum, abs=1e-12)


def test_the_reductions_leave_a_piece_between_three_nodes(network):
    graph = nx.complete_bipartite_graph(3, 3)
    graph.add_edge(0, 1)
    assert "reductions" not in relrun.solve(network(graph), "enumeration", reduce=True).details
