import itertools
from fractions import Fraction

import networkx as nx
import pytest

import relrun
from relrun.models import Element, Figures, Link, NetworkModel, Node, Route, Routes
from relrun.testing import random_models

UP = Figures.from_p(0.9)
ENDS = [Node("s"), Node("t")]


def pair(first, second, demand):
    links = [Link("a", "s", "t", UP, capacity=first), Link("b", "s", "t", UP, capacity=second)]
    return NetworkModel(ENDS, links, demand=demand)


def routes(first, second, demand, uses="b"):
    both = [Route("north", ["a"], first), Route("south", [uses], second)]
    return Routes([Element("a", UP), Element("b", UP)], both, demand)


def test_the_full_capacity_is_networkxs_largest_flow():
    flows = (m for m in random_models(1) if m.kind == "network" and m.demand is not None)
    for model in itertools.islice(flows, 200):
        graph = nx.DiGraph()
        for node in model.nodes:
            graph.add_edge(
                node.name, (node.name,), **({} if node.capacity is None else {"capacity": node.capacity})
            )
        for link in model.links:
            for tail, head in [(link.tail, link.head), (link.head, link.tail)][: 2 - link.directed]:
                nx.add_path(graph, [(tail,), (link.name, tail), head], capacity=link.capacity)
        assert model.full_capacity == nx.maximum_flow_value(graph, model.source, (model.terminals[1],))


@pytest.mark.parametrize("method", ["auto", "enumeration"])
@pytest.mark.parametrize("build", [pair, routes])
class TestDemands:
    def test_floats_compare_as_decimals(self, build, method):
        assert relrun.solve(build(0.1, 0.7, 0.8), method).reliability == pytest.approx(0.81)

    def test_a_demand_just_above_the_full_capacity(self, build, method):
        result = relrun.solve(build(0.1, 0.7, Fraction("0.80000000000000000001")), method)
        assert result.reliability == 0 and "above the full capacity of 0.8," in result.warnings[0]
        assert "0.80000000000000000001" in result.question

    def test_a_demand_of_nothing(self, build, method):
        result = relrun.solve(build(1, 1, 0), method)
        assert result.reliability == 1 and "the demand is 0" in result.warnings[0]


def test_a_share_of_no_capacity_is_warned_of():
    result = relrun.solve(NetworkModel(ENDS, []), demand="50%")
    assert result.reliability == 1 and "the demand is 0" in result.warnings[0]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pair(-1, 1, 1), "link 'a' cannot be negative"),
        (lambda: pair(None, 1, 1), "link 'a' has no capacity"),
        (lambda: pair(float("nan"), 1, 1), "finite number"),
        (lambda: pair(1, 1, -1), "demand cannot be negative"),
        (lambda: NetworkModel([Node("s", capacity=Fraction(-1))], []), "node 's' cannot be negative"),
        (lambda: routes(-1, 1, 1), "cannot be negative"),
        (lambda: routes(1, 1, float("inf")), "finite number"),
        (lambda: routes(1, 1, 1, uses="bb"), "'south' uses 'bb'.*Did you mean 'b'"),
    ],
)
def test_bad_models_built_in_python(build, message):
    with pytest.raises(relrun.InputError, match=message):
        build()


ROUTES = "kind: routes\ncomponents: {cable: 0.9}\ndemand: 1\nroutes:\n"
FLOW = "terminals: [s, t]\ndemand: 1\nlinks:\n- {from: s, to: t, p: 0.9, capacity: 1}\n"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (ROUTES + "- {uses: [cable], capacity: -2}", "negative"),
        (ROUTES + "- {uses: [cabel], capacity: 2}", "Did you mean 'cable'"),
        (ROUTES + "- {uses: [cable]}", "capacity"),
        (FLOW + "- {from: s, to: t, p: 0.9}", "no capacity"),
        (FLOW + "- {from: s, to: t, p: 0.9, capacity: -1}", "negative"),
    ],
)
def test_bad_files(cli, write, text, says):
    run = cli(write(text))
    assert run.status == 2 and says in run.err and "line 5" in run.err
