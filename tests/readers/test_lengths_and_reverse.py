import json
import math

import pytest

BY_LENGTH = {"failure_rate_per_km": 1e-6, "mttr": 10}
DEGREE_KM = 6371 * math.pi / 180


def placed(**points):
    nodes = {name: dict(zip(("longitude", "latitude"), at, strict=False)) for name, at in points.items()}
    return json.dumps({"nodes": nodes, "links": [["a", "b"], ["b", "c"]]}, indent=1)


def test_great_circles(read):
    model = read(placed(a=(179, 0), b=(-179, 0), c=(5, 90)), **BY_LENGTH)
    assert [link.length for link in model.links] == pytest.approx([2 * DEGREE_KM, 90 * DEGREE_KM], rel=1e-12)
    assert model.links[0].figures.failure_rate == pytest.approx(2e-6 * DEGREE_KM, rel=1e-12)


def test_a_stated_length_needs_no_coordinates(read):
    assert read("from,to,dist\na,b,500", "net.csv", **BY_LENGTH).links[0].figures.failure_rate == 5e-4


@pytest.mark.parametrize(
    ("b", "message"),
    [((), "'b' has no coordinates"), ((0, 0), "stands for unknown"), ((218, 239), "not degrees")],
)
def test_unusable_coordinates_are_reported_once(read, refused, b, message):
    content = placed(a=(1, 2), b=b, c=(3, 4))
    (problem,) = refused(content, **BY_LENGTH).splitlines()
    assert message in problem
    assert ", line 7: " in problem
    assert read(content, p=0.9).links[0].length is None


def test_equal_coordinates_warn(read):
    read(placed(a=(1, 2), b=(1, 2), c=(3, 4)), warns="1 link have the same coordinates", **BY_LENGTH)


def test_pos_is_degrees_with_a_warning_but_a_layout_is_not(read, refused):
    def graph(*points):
        nodes = [{"id": number, "pos": point} for number, point in enumerate(points)]
        return json.dumps({"nodes": nodes, "edges": [{"source": 0, "target": 1}]})

    model = read(graph([10, 40], [10, 41]), "net.json", warns="`pos`, read as", **BY_LENGTH)
    assert model.links[0].length == pytest.approx(DEGREE_KM)
    assert "no coordinates" in refused(graph([0.1, 0.4], [-1, 0.2]), "net.json", **BY_LENGTH)


BOTH_WAYS = "links: [[a, b], [b, c], [b, a], [c, b], [c, c]]\n"


def test_both_directions_warn(read):
    assert len(read(BOTH_WAYS, warns="--merge-reverse").links) == 5
    assert len(read("links: [[a, b], [b, a], [b, c]]").links) == 3
    assert len(read(BOTH_WAYS + "directed: true", source="a").links) == 5


@pytest.mark.parametrize("directed", ["true", "false"])
def test_merging(read, directed):
    way = "->" if directed == "true" else "-"
    content = f"{BOTH_WAYS}directed: {directed}\nrisks: {{duct: {{q: 0.1, members: [b{way}a, c{way}b]}}}}"
    model = read(content, merge_reverse=True, source="a")
    assert [(link.name, link.directed) for link in model.links[:2]] == [("a-b", False), ("b-c", False)]
    assert len(model.links) == 3
    assert model.risks[0].links == ("a-b", "b-c")


def test_parallel_links_merge_pair_by_pair(read, refused, links):
    content = "links: [[a, b, 0.9], [a, b, 0.8], [b, a, 0.8], [b, a, 0.9]]"
    assert links(read(content, merge_reverse=True)) == [("a", "b", 0.9), ("a", "b", 0.8)]
    assert "cannot merge 'a-b' and 'b-a'" in refused("links: [[a, b, 0.9], [b, a, 0.8]]", merge_reverse=True)
    read("links: [[a, b], [a, b]]", merge_reverse=True, warns="changed nothing")
