"""Linear growth of the planar reductions, and the error of quad-star.

usage: python benchmarks/planar.py
"""

import time
from collections.abc import Callable, Iterable
from typing import Any

import networkx as nx

import relrun
from relrun.models import Figures, Link, NetworkModel, Node

SMALL, LARGE = 10_000, 100_000
MOST_GROWTH, MOST_SECONDS = 13, 30
# The relative errors in Hayashi's tables 4-1 and 4-2, by q: of the unreliability, and of the frequency.
PAPER = {0.1: (4.14e-2, 4.14e-2), 0.01: (4.9e-3, 5.81e-3), 0.001: (5e-4, 6e-4), 0.0001: (5e-5, 8e-5)}

Edges = Iterable[tuple[Any, Any]]


def network(edges: Edges, q: float, terminals: list[str] | None = None) -> NetworkModel:
    figures = Figures.from_q(q, failure_rate=0.2)
    links = [Link(f"e{number}", str(a), str(b), figures) for number, (a, b) in enumerate(edges)]
    names = dict.fromkeys(end for link in links for end in (link.tail, link.head))
    return NetworkModel(map(Node, names), links, terminals=terminals)


def ladder(nodes: int) -> Edges:
    return list(nx.ladder_graph(nodes // 2).edges)


def wheel(nodes: int) -> Edges:
    return list(nx.wheel_graph(nodes).edges)


def seconds(method: str, shape: Callable[[int], Edges], nodes: int, runs: int) -> float:
    """The mean CPU time, with the frequency. Each run has a new model, so that it finds the steps anew."""
    total = 0.0
    for _ in range(runs):
        model = network(shape(nodes), 0.001)
        started = time.process_time()
        relrun.solve(model, method, time_limit=600)
        total += time.process_time() - started
    return total / runs


def growth() -> None:
    print(f"CPU seconds. Target: growth at most {MOST_GROWTH}, and the larger under {MOST_SECONDS} s")
    print(f"{'method':16} {'graph':7} {SMALL:>8,} {LARGE:>8,} {'growth':>7}")
    for method, shape in (("series-parallel", ladder), ("delta-star", wheel), ("planar-dual", wheel)):
        small, large = seconds(method, shape, SMALL, 3), seconds(method, shape, LARGE, 1)
        met = large <= MOST_GROWTH * small and large < MOST_SECONDS
        print(f"{method:16} {shape.__name__:7} {small:8.2f} {large:8.2f} {large / small:7.1f} {verdict(met)}")


def errors(model: NetworkModel) -> tuple[float, float]:
    near, exact = relrun.solve(model, "quad-star"), relrun.solve(model)
    assert exact.kind == "exact"
    assert near.unreliability and exact.unreliability and near.frequency and exact.frequency
    return near.unreliability / exact.unreliability - 1, near.frequency / exact.frequency - 1


def quad_star() -> None:
    print("\nquad-star on K6 with two terminals, relative error. Target: no more than the paper's")
    print(f"{'q':>7} {'unreliability':>14} {'paper':>8} {'frequency':>10} {'paper':>8}")
    for q, paper in PAPER.items():
        own = errors(network(nx.complete_graph(6).edges, q, ["0", "1"]))
        met = all(abs(mine) <= theirs for mine, theirs in zip(own, paper, strict=True))
        print(f"{q:7g} {own[0]:+14.1e} {paper[0]:8.1e} {own[1]:+10.1e} {paper[1]:8.1e} {verdict(met)}")
    waist = nx.disjoint_union(nx.complete_graph(7), nx.complete_graph(7))
    waist.add_edges_from([(0, 14), (1, 15), (14, 15), (14, 16), (15, 17), (16, 17), (16, 7), (17, 8)])
    waist.add_edges_from([(2, 14), (3, 15), (9, 16), (10, 17)])
    print(f"\n{'quad-star, error of the unreliability':42} {'q = 0.1':>9} {'0.01':>9} {'0.001':>9}")
    for name, graph, terminals in (
        ("K6", nx.complete_graph(6), None),
        ("cube", nx.cubical_graph(), None),
        ("6x6 grid, corner to corner", nx.grid_2d_graph(6, 6), ["(0, 0)", "(5, 5)"]),
        ("K8", nx.complete_graph(8), None),
        ("two K7 that meet in a four-cycle", waist, None),
    ):
        row = (errors(network(graph.edges, q, terminals))[0] for q in (0.1, 0.01, 0.001))
        print(f"{name:42}", *(f"{error:+9.1e}" for error in row))


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


if __name__ == "__main__":
    growth()
    quad_star()
