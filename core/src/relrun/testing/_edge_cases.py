"""The models that trip methods up, whatever the seed."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import cycle

from attrs import evolve

from relrun.models import Element, Figures, KOutOfN, Link, Model, NetworkModel, Node, Risk, Route, Routes

# Each word is a link, as the names of its two ends.
_BRIDGE = "sx sy xy xt yt"
_SHAPES = (
    "st",
    "st ts st",
    "sx xt xx",  # a self loop
    "sx sx xy ys yt",  # parallel links in a cycle, and a link that all depends on
    "sx yt",  # pieces
    "st ts xy",  # a piece that may not matter
    "sx xy ys yz zt ty",  # a cut node
    "sx sy st xy xt yt",  # the smallest that no series or parallel step reduces
)
_ORDINARY = [Figures.from_q(q, rate) for q, rate in [(0.1, 0.5), (0.25, 0.03), (0.6, 2), (0.04, 1)]]
_UP, _DOWN = Figures(1, 0), Figures(0, 1)
_EXTREMES = (
    [_UP],
    [_DOWN],
    [Figures.from_p(0.5)],
    [_UP, _ORDINARY[0], _DOWN, _ORDINARY[1], _ORDINARY[2]],
    [Figures.from_q(1e-9, 1e-9), Figures.from_q(3e-10, 2e-8)],  # 1 - R is lost in floats
    [Figures.from_p(1e-9, 0.5), Figures.from_p(2e-8, 1)],  # and so is 1 - U
    [Figures(1, 0, 0.5), _ORDINARY[0]],  # it fails, and is repaired at once
)


def edge_cases() -> Iterator[Model]:
    """A fixed list of models with at most 8 elements.

    It has p of 0 and 1, tiny q and tiny p, instant repair, parallel links, self loops, pieces, a lone
    node, directed links, failing nodes, shared risks, demands, k-out-of-n systems and routes.
    """
    yield NetworkModel([Node("s")], [])
    yield NetworkModel([Node("s", _ORDINARY[0])], [])
    for terminals in (None, "st"):
        yield NetworkModel([Node("s"), Node("t")], [], terminals=terminals)
        yield from (_network(shape, _ORDINARY, terminals) for shape in _SHAPES)
        yield from (_network(_BRIDGE, figures, terminals) for figures in (_ORDINARY, *_EXTREMES))
        for shape in (_BRIDGE, "sx xy yx yt ts", "sx tx"):
            yield _network(shape, _ORDINARY, terminals, directed=True)
        bridge = _network(_BRIDGE, _ORDINARY, terminals)
        yield bridge.with_figures({"s": _ORDINARY[3], "x": _ORDINARY[1], "t": _ORDINARY[0]})
        yield evolve(bridge, risks=[Risk("duct", _ORDINARY[0], links=["e0", "e4"], nodes=["x"])])
    yield _network(_BRIDGE, _ORDINARY, "sxt")
    yield _network(_BRIDGE, _ORDINARY, "s")
    yield from _with_demands()
    for figures in (_ORDINARY, *_EXTREMES):
        yield KOutOfN(3, "G", _components(figures))
    for k in (1, 2, 4):
        yield KOutOfN(k, "F", _components(_ORDINARY))


def _network(
    shape: str, figures: list[Figures], terminals: str | None, directed: bool = False
) -> NetworkModel:
    links = [
        Link(f"e{i}", ends[0], ends[1], each, directed=directed)
        for i, (ends, each) in enumerate(zip(shape.split(), cycle(figures)))
    ]
    nodes = [Node(name) for name in dict.fromkeys(shape.replace(" ", ""))]
    return NetworkModel(nodes, links, source="s", terminals=terminals)


def _components(figures: list[Figures]) -> list[Element]:
    return [Element(f"c{i}", each) for i, each in zip(range(4), cycle(figures))]


def _with_demands() -> Iterator[Model]:
    """0.1 + 0.7 meets 0.8, which it does not in floats. 0 is always met, and 0.9 never."""
    amounts = [Fraction("0.1"), Fraction("0.7"), Fraction("0.7")]
    routes = [Route("north", ["c0", "c1"], amounts[0]), Route("south", ["c1", "c2"], amounts[1])]
    demands = [("0", _ORDINARY), ("0.9", _ORDINARY), ("0.8", _ORDINARY), ("0.8", _EXTREMES[3])]
    for demand, figures in [*demands, ("0.1", _EXTREMES[4])]:
        network = _network("st sx xt", figures, "st")
        links = [evolve(link, capacity=amount) for link, amount in zip(network.links, amounts, strict=True)]
        yield evolve(network, links=links, demand=Fraction(demand))
        yield Routes(_components(figures), routes, Fraction(demand))
