import json
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
WHEEL, CUBE = EXAMPLES / "planar-wheel.yml", EXAMPLES / "planar-cube.yml"


def test_explain_lists_the_steps_and_what_remained(cli):
    shown = cli("-m", "planar-dual", "--explain", CUBE).out
    assert "delta-star in the dual: the triangle face" in shown
    assert "one link in the dual" in shown
    assert "triangle" not in cli("-m", "planar-dual", CUBE).out


def test_the_list_of_steps_is_bounded(cli):
    details = cli("-m", "delta-star", "-o", "steps=2", "--json", WHEEL).json["details"]
    assert details["steps"][2:] == [f"and {sum(details['rules'].values()) - 2} more (-o steps=N lists N)"]


@pytest.mark.parametrize(
    ("method", "graph", "said"),
    [
        (
            "series-parallel",
            nx.complete_graph(4),
            "not series-parallel: the reductions leave 4 nodes and 6 links",
        ),
        ("cube-free", nx.cubical_graph(), "has a cube in it: the reductions leave 8 nodes and 12 links"),
        ("planar-dual", nx.complete_bipartite_graph(3, 3), "not planar: the reductions leave 6 nodes"),
        ("planar-dual", nx.dodecahedral_graph(), "its dual have a cube in them"),
        ("planar-dual", nx.circular_ladder_graph(6), "its dual have a cube in them"),
    ],
)
def test_a_graph_outside_the_class_is_declined(cli, write, method, graph, said):
    run = cli("-m", method, "--p", "0.9", write(json.dumps({"links": list(graph.edges)})))
    assert run.status == 2
    assert said in " ".join(run.err.split())


def test_the_list_of_methods_knows_the_classes(cli, write):
    for graph, wanted in (nx.cubical_graph(), {"planar-dual", "quad-star"}), (nx.petersen_graph(), set()):
        file = write(json.dumps({"links": [[a, b, 0.9] for a, b in graph.edges]}))
        listed = [each for each in cli("methods", "--json", file).json if "planar" in each["plugin"]]
        assert len(listed) == 5
        assert {each["name"] for each in listed if each["applies"]} == wanted


def test_reducing_and_choosing_do_not_import_networkx():
    code = "import sys, relrun; [relrun.solve(f) for f in sys.argv[1:]]; assert 'networkx' not in sys.modules"
    subprocess.run([sys.executable, "-c", code, WHEEL, CUBE], check=True)
