import json

import pytest

import relrun
from relrun.models import Figures


def test_names_are_text_as_typed(read):
    model = read("links: [[NO, 010], [010, 1.10], [1.10, 1.1], [1.1, null], [null, 1e3]]\nsource: null")
    assert [node.name for node in model.nodes] == ["NO", "010", "1.10", "1.1", "null", "1e3"]
    assert model.source == "null"


def test_names_are_trimmed_and_composed(read):
    model = read('links: [["Ko\u0308ln ", a], ["\u200bK\u00f6ln", b]]')
    assert [node.name for node in model.nodes] == ["K\u00f6ln", "a", "b"]


def test_null_is_no_value(read, links):
    model = read("nodes: {a: null, b: ~}\nlinks: [{from: a, to: b, p: null, q: 0.25}]\nterminals: null")
    assert links(model) == [("a", "b", 0.75)]
    assert model.terminals == ("a", "b")


def test_unnamed_links_avoid_given_names(read):
    model = read("links: [[a, b], [a, b], {name: a-b#2, from: a, to: c}, [a, b], [a, a]]")
    assert [link.name for link in model.links] == ["a-b", "a-b#3", "a-b#2", "a-b#4", "a-a"]


def test_anchors_and_merges(read):
    model = read("links:\n- &first {from: a, to: b, q: 0.1}\n- {<<: *first, to: c}")
    assert [(link.head, link.figures.q) for link in model.links] == [("b", 0.1), ("c", 0.1)]


def test_json_reads_as_yaml_does(read, bridge):
    text = json.dumps({"$schema": "model.schema.json", **bridge})
    assert read(text, "net.json") == read(text, "net.yml") == relrun.load(bridge)


LINK = "links: [[a, b]]\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "net.yml: the file is empty"),
        ("# nothing\n", "the file is empty"),
        ("- a\n- b", "line 1: a model file is a mapping"),
        ("links: []", "the network is empty"),
        ("version: 2\n" + LINK, "line 1: this relrun reads format version 1, not 2"),
        ("kind: netwrok\n" + LINK, "line 1: unknown kind 'netwrok'. Did you mean 'network'?"),
        (LINK + "terminls: [a]", "line 2: unknown key 'terminls'. Did you mean 'terminals'?"),
        (LINK + LINK, "line 2: the key 'links' is repeated; it is first on line 1"),
        (LINK + "---\n" + LINK, "line 3: a second YAML document"),
        ("links:\n\t- [a, b]", "Indent with spaces"),
        ("links: [[a, b]", "not valid YAML"),
        ("kind:\xa0network\n" + LINK, "no-break"),
        ("links:\n- [a, \x07]", "line 2: not valid YAML"),
        ("links: *all", "the alias *all refers to nothing"),
        ("links: !include more.yml", "the tag !include is not read"),
        ("links: !!python/object/apply:print [a]", "the tag !!python/object/apply:print is not read"),
        ("[a]: b\n" + LINK, "a key must be text"),
        ("links: [{<<: a, from: a, to: b}]", "`<<` merges a mapping"),
        ("links: {a: b}", "links must be a list"),
        ("links: [[a]]", "a link is [from, to]"),
        ("links: [[a, b, 0,9]]", "a link is [from, to]"),
        ("links: [{from: a, to: b, p: 0,9}]", "Write a decimal point"),
        ("links: [{from: a}]", "`to` is missing"),
        ("links: [{source: a, target: b}]", "unknown key 'source'. Did you mean 'from'?"),
        ("links: [[[a], b]]", "`from` must be a name"),
        ("links: [{from: a, to: b, directed: maybe}]", "directed must be true or false"),
        ("links: [{from: a, to: b, capacity: -1}]", "capacity cannot be negative"),
        ("links:\n- {name: x, from: a, to: b}\n- {name: x, from: a, to: c}", "line 3: two links are named"),
        (LINK + "directed: true", "line 2: a directed network must name its source"),
        (LINK + "source: c", "line 2: the source 'c' is not a node"),
        (LINK + "terminals: []", "line 2: `terminals` is empty"),
        (LINK + "demand: 1", "line 1: link 'a-b' has no capacity"),
        (LINK + "demand: lots", "line 2: demand must be a number"),
        (
            "links: [[a, b], [b, c]]\ndefaults: {link: {capacity: 1}}\ndemand: 1",
            "line 3: a demand needs a so",
        ),
        (LINK + "defaults: {links: {p: 1}}", "Did you mean 'link'?"),
        ("links: [[a, b, 0.9]]\ndefaults: {link: {p: 7}}", "line 2: defaults: p must lie between 0 and 1"),
        (LINK + "nodes: [a, a]", "node 'a': it is listed twice"),
        (LINK + "nodes: [{name: a}]", "`nodes` is a mapping by name"),
        (LINK + "nodes: {a: {id: 1}, b: {id: 1}}", "another node has the id 1"),
        (LINK + "nodes: {a: {longitude: east, latitude: 3}}", "node 'a': longitude must be a number"),
        (LINK + "nodes: {a: {latitude: 3}}", "longitude and latitude go together"),
        (LINK + "risks: {duct: {q: 0.1, members: [ghost]}}", "the member 'ghost' is neither"),
        (LINK + "risks: {duct: {members: [a]}}", "a risk needs figures"),
        (LINK + "risks: {a-b: {q: 0.1, members: [a]}}", "line 2: risk 'a-b': a link or another risk has"),
        ("links: [{name: a, from: a, to: b}]\nrisks: {r: {q: 0.1, members: [a]}}", "Write link:a or node:a"),
    ],
)
def test_errors_name_the_cause_and_the_line(refused, content, message):
    assert message in refused(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"links": [],\n"links": []}', "line 2: the key 'links' is repeated"),
        ('{"links": [["a", "b"],]}', "Remove the comma"),
        ('// note\n{"links": []}', "JSON has no comments"),
        ('{"links": [["a", "b", NaN]]}', "p must be a number, not 'NaN'"),
        ('{"links": [["a", "\\ud800"]]}', "lone surrogate"),
        ('{"edges": [["a", "b"]]}', "Did you mean 'links'?"),
    ],
)
def test_json_errors(refused, content, message):
    assert message in refused(content, "net.json")


def test_all_errors_come_at_once_in_order(refused):
    content = """\
terminals: [a, zed]
links:
  - {from: a, to: b, p: 2}
  - {from: b, to: c, q: 0.1, q: 0.2}
  - [c, d]
  - {name: x, from: d, to: e, mtff: 3}
risks:
  duct: {q: 0.1, members: [x, ghost]}
"""
    places = [problem.split(":")[0] for problem in refused(content).splitlines()]
    assert places == [f"net.yml, line {line}" for line in (1, 3, 4, 5, 6, 8)]


def test_errors_stop_at_a_hundred(refused):
    problems = refused("links:\n" + "- [a, b, 7]\n" * 500).splitlines()
    assert len(problems) == 101
    assert problems[-1] == "stopped after 100 problems"


def test_a_fault_in_the_defaults_is_reported_once(refused):
    assert (
        refused("links: [[a, b], [b, c]]", mttf=5)
        == "net.yml: mttf needs mttr or repair_rate beside it, or p or q"
    )


def test_a_misspelt_listed_node_warns(read):
    read("nodes: {Tokio: 0.9}\nlinks: [[Tokyo, Osaka]]", warns="the node 'Tokio'. Did you mean 'Tokyo'?")


LABELLED = """\
nodes:
  north: {id: 7, label: Hub}
  south: {id: 8, label: Hub}
  "7": {id: 9, label: Depot}
links: [[north, south, 0.9], ["id:8", Depot, 0.9]]
"""


def test_labels_and_ids(read, refused, links):
    assert links(read(LABELLED))[1] == ("south", "7", 0.9)
    assert read(LABELLED, terminals=["id:7", "7"]).terminals == ("north", "7")
    assert "2 nodes are labelled 'Hub'. Choose among id:7 and id:8." in refused(LABELLED, source="Hub")
    assert "write id:8" in refused(LABELLED, source="8")
    assert read("links: [[1, 2]]", source="id:2").source == "2"


def test_up_and_down(read, refused):
    model = read(LABELLED, up=["north-south"], down=["id:9"])
    assert model.links[0].figures == Figures(1, 0)
    assert model.nodes[2].figures == Figures(0, 1)
    assert "'north' cannot be both" in refused(LABELLED, up=["north"], down=["id:7"])
    assert "Did you mean 'north'?" in refused(LABELLED, down=["nort"])


@pytest.mark.parametrize("setting", [{"merge_reverse": True}, {"failure_rate_per_km": 1}, {"source": "a"}])
def test_network_options_are_refused_for_other_kinds(refused, setting):
    assert "cannot be used with a k-out-of-n" in refused("kind: k-out-of-n\nk: 1\nn: 2\ntype: G", **setting)
