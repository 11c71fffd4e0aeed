"""The capacity methods against their targets, in CPU seconds. It needs the `topohub` package."""

import random
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, TypeVar

import networkx as nx
import topohub  # type: ignore[import-untyped]

import relrun

T = TypeVar("T")
EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
ROUTES = 40


def timed(job: Callable[[], T]) -> tuple[T, float]:
    started = time.process_time()
    return job(), time.process_time() - started


def grid(rows: int, columns: int, demand: int) -> relrun.Model:
    """Unit links, from corner to corner."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))
    links = [[str(a), str(b)] for a, b in graph.edges]
    document = {"links": links, "defaults": {"link": {"capacity": 1, "mttf": 990, "mttr": 10}}}
    return relrun.load(document, source=0, terminals=[rows * columns - 1], demand=demand)


def routes_over(graph: Any, paths: Sequence[Sequence[str]]) -> dict[str, Any]:
    """Cables fail by their length, as in Hayashi §3.5, and so do cities. Capacities are 24 to 960."""
    rng = random.Random(0)
    components = {city: {"q": 5e-7, "failure_rate": 1e-7} for city in graph}
    for a, b, km in graph.edges(data="dist"):
        components["-".join(sorted((a, b)))] = {"q": 3e-7 * km, "failure_rate": 1e-7 * km}
    routes = [
        {
            "uses": [*path, *("-".join(sorted(hop)) for hop in pairwise(path))],
            "capacity": 24 * rng.randint(1, 40),
        }
        for path in paths
    ]
    return {"kind": "routes", "components": components, "routes": routes}


def germany50() -> dict[str, dict[str, Any]]:
    graph: Any = nx.node_link_graph(topohub.get("sndlib/germany50", use_names=True), edges="edges")
    rng = random.Random(0)
    spread: dict[tuple[str, ...], None] = {}
    while len(spread) < ROUTES:
        for _, _, link in graph.edges(data=True):
            link["toll"] = rng.random() ** 3
        spread[tuple(nx.shortest_path(graph, "Hamburg", "Muenchen", "toll"))] = None
    choices: dict[str, Sequence[Sequence[str]]] = {
        "shortest": list(islice(nx.shortest_simple_paths(graph, "Hamburg", "Muenchen", "dist"), ROUTES)),
        "widely spread": list(spread),
        "between random cities": [
            nx.shortest_path(graph, a, b, "dist")
            for a, b in (rng.sample(list(graph), 2) for _ in range(ROUTES))
        ],
    }
    return {name: routes_over(graph, paths) for name, paths in choices.items()}


def report(case: str, target: float, model: Any, method: str = "auto", **settings: Any) -> None:
    try:
        result, seconds = timed(lambda: relrun.solve(model, method, time_limit=2 * target + 10, **settings))
    except relrun.LimitReached:
        print(f"{case:54} no answer; the target of {target:g} s is MISSED")
        return
    verdict = "met" if result.kind == "exact" and seconds < target else "MISSED"
    size = result.details.get("diagram_nodes") or result.details.get("states") or result.terms or 0
    value = "bounds" if result.unreliability is None else f"{result.unreliability:.4e}"
    print(
        f"{case:54} {result.method:17} {value:>13} {size:>10,} {seconds:8.3f} {target:7g}  {verdict}",
        flush=True,
    )


def main() -> None:
    eleven = EXAMPLES / "eleven-routes.yml"
    print(f"{'Case':54} {'Method':17} Unreliability {'Size':>10} {'Seconds':>8} {'Target':>7}")
    for demand in ("25%", "75%"):
        for method in ("auto", "minimal-routes"):
            report(f"11 routes at {demand}", 1, eleven, method, demand=demand)
    for name, document in germany50().items():
        for demand in ("25%", "75%"):
            report(f"germany50, {ROUTES} routes, {name}, at {demand}", 30, document, demand=demand)
    report("6×6 grid, 2 units", 30, grid(6, 6, 2))
    table, seconds = timed(lambda: relrun.distribution(eleven))
    print(f"\nThe distribution of the 11 routes: {len(table.levels)} levels in {seconds:.3f} s\n")
    print(f"{'Max-flow calls':20} {'Searches':>9} {'Calls':>8} {'Truth table':>12}  Fewer by  Faster by")
    flows = {"examples/flow.yml": relrun.load(EXAMPLES / "flow.yml")}
    flows |= {
        f"{r}×{c} grid, {d} unit{'s' * (d > 1)}": grid(r, c, d) for r, c in ((3, 3), (3, 4)) for d in (1, 2)
    }
    for name, model in flows.items():
        implicit, quick = timed(partial(relrun.solve, model, "implicit-enumeration"))
        truth, slow = timed(partial(relrun.solve, model, "enumeration", time_limit=300))
        searches, calls, states = (
            *map(implicit.details.get, ("searches", "max_flow_calls")),
            truth.details["states"],
        )
        print(f"{name:20} {searches:9,} {calls:8,} {states:12,} {states / calls:8.1f}× {slow / quick:9.1f}×")


if __name__ == "__main__":
    main()
