"""The frontier engine beside Graphillion and RePyability, and on its own where they cannot go.

    python benchmarks/frontier.py [--zoo FOLDER] [--world FILE]

Each measurement runs in a new process, after a warm-up on a small grid. It covers everything from
a list of links, or from a file, to the answer. Graphillion's time hangs on its order of links. Its
default order needs more than 8 GB on these grids, so they are given row by row, and in its `bfs` order.
"""

import argparse
import math
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

Links = Sequence[tuple[int, int]]
Solver = Callable[[Links, float, Sequence[int] | None], float]


class Measured(NamedTuple):
    value: Any
    seconds: float
    megabytes: float


def grid(rows: int, columns: int) -> Links:
    across = [(node, node + 1) for node in range(rows * columns) if (node + 1) % columns]
    return sorted(across + [(node, node + columns) for node in range((rows - 1) * columns)])


def by_relrun(links: Links, p: float, terminals: Sequence[int] | None, jobs: int | None = None) -> float:
    import relrun

    result = relrun.solve({"links": [list(link) for link in links]}, p=p, terminals=terminals, jobs=jobs)
    assert result.kind == "exact" and result.reliability is not None
    return result.reliability


def by_graphillion(links: Links, p: float, terminals: Sequence[int] | None, order: str = "as-is") -> float:
    everyone = sorted({end for link in links for end in link})
    return _graphillion(dict.fromkeys(links, p), terminals or everyone, order)


def _graphillion(chances: dict[Any, float], terminals: Sequence[Any], order: str) -> float:
    from graphillion import GraphSet, Universe

    Universe.set_universe(list(chances), traversal=order)
    return float(GraphSet.reliability(chances, list(terminals)))


def by_repyability(links: Links, p: float, terminals: Sequence[int] | None) -> float:
    from repyability import Network

    assert terminals
    return float(Network({f"e{i}": (*link, 1 - p) for i, link in enumerate(links)}, *terminals).sf())


def zoo_by_relrun(networks: Sequence[Any]) -> list[float | None]:
    import relrun

    return [relrun.solve(each, q=0.01 if isinstance(each, Path) else None).reliability for each in networks]


def zoo_by_graphillion(networks: Sequence[tuple[dict[Any, float], list[int]]]) -> list[float]:
    connected = (set(nodes) == {end for link in chances for end in link} for chances, nodes in networks)
    return [
        _graphillion(*network, "greedy") if ok else 0.0
        for network, ok in zip(networks, connected, strict=True)
    ]


def simple_graph(file: Path) -> tuple[dict[Any, float], list[int]]:
    """Graphillion takes no parallel links or loops. Reading and merging them is not charged to it."""
    import relrun

    network: Any = relrun.load(file)
    number = {node.name: index for index, node in enumerate(network.nodes, start=1)}
    down: dict[Any, float] = {}
    for ends in (tuple(sorted((number[k.tail], number[k.head]))) for k in network.links if k.tail != k.head):
        down[ends] = down.get(ends, 1.0) * 0.01
    return {ends: 1 - q for ends, q in down.items()}, list(number.values())


def interval_width(file: Path, distant: bool) -> float:
    """The distant nodes are the ends of a longest shortest path of the largest block, by double sweep."""
    import networkx as nx

    import relrun

    network: Any = relrun.load(file, q=0.001)
    ends: list[str] = []
    if distant:
        graph = nx.Graph((link.tail, link.head) for link in network.links)
        block = graph.subgraph(max(nx.biconnected_components(graph), key=len))
        for _ in range(2):
            hops = nx.single_source_shortest_path_length(block, ends[-1] if ends else min(block))
            ends.append(max(hops, key=lambda node: (hops[node], node)))
    low, high = relrun.solve(network, terminals=ends or None).unreliability_bounds or (0, 1)
    return (high - low) / low


def _timed(warm_up: Callable[[], object], work: Callable[[], object], repeats: int) -> Measured:
    warm_up()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - started)
    return Measured(value, sorted(times)[repeats // 2], _peak_megabytes())


def _peak_megabytes() -> float:
    # On Linux, getrusage also counts the parent's peak before the exec.
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measure(tool: Solver, work: Callable[[], object], repeats: int = 1) -> Measured:
    """The median of the repeats."""
    side = 10 if tool is by_relrun else 5  # relrun loads its kernels only for a job of some size.
    warm_up = partial(tool, grid(side, side), 0.9, [0, side * side - 1])
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_timed, warm_up, work, repeats).result()


def solved(tool: Solver, links: Links, terminals: Sequence[int] | None = None, repeats: int = 1) -> Measured:
    return measure(tool, partial(tool, links, 0.9, terminals), repeats)


def process_seconds(*arguments: object, repeats: int = 5, **environment: str) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        command = [sys.executable, "-m", "relrun", *map(str, arguments)]
        subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
        times.append(time.perf_counter() - started)
    return sorted(times)[repeats // 2]


def report(work: str, figures: str, target: str = "", met: bool = True) -> None:
    verdict = f"  [{target}: {'met' if met else 'MISSED'}]" if target else ""
    print(f"{work:<34} {figures}{verdict}", flush=True)


def agree(first: float, second: float) -> None:
    if not math.isclose(first, second, rel_tol=1e-8):
        raise SystemExit(f"the tools disagree: {first} and {second}")


def compared(work: str, ours: Measured, name: str, peer: Measured, times: float, share: float = 0) -> None:
    agree(ours.value, peer.value)
    ratio = peer.seconds / ours.seconds
    report(
        work, f"{ours.seconds:.3f} s; {name} {peer.seconds:.2f} s: {ratio:.0f}×", f"{times}×", ratio >= times
    )
    if share:
        ratio = ours.megabytes / peer.megabytes
        figures = f"{ours.megabytes:.0f} MB; {name} {peer.megabytes:.0f} MB: {ratio:.2f}"
        report(work, figures, str(share), ratio <= share)


def beside_peers() -> None:
    graphillions = {
        "Graphillion by rows": by_graphillion,
        "Graphillion by bfs": partial(by_graphillion, order="bfs"),
    }
    work, ours = "10×10 grid, corner to corner", solved(by_relrun, grid(10, 10), [0, 99], repeats=9)
    compared(work, ours, "RePyability", solved(by_repyability, grid(10, 10), [0, 99], repeats=3), 30)
    for name, tool in graphillions.items():
        compared(work, ours, name, solved(tool, grid(10, 10), [0, 99]), 30)
    work, ours = "12×12 grid, all-terminal", solved(by_relrun, grid(12, 12), repeats=5)
    for name, tool in graphillions.items():
        compared(work, ours, name, solved(tool, grid(12, 12)), 15, share=0.25)


def alone() -> None:
    large = solved(by_relrun, grid(14, 14))
    one_core = measure(by_relrun, partial(by_relrun, grid(14, 14), 0.9, None, jobs=1))
    figures = f"{large.seconds:.1f} s ({one_core.seconds:.1f} s on one core), {large.megabytes:.0f} MB"
    report("14×14 grid, all-terminal", figures, "60 s, 1 GB", large.seconds < 60 and large.megabytes < 1000)
    report("K12, all-terminal", f"{solved(by_relrun, list(combinations(range(12), 2))).seconds:.2f} s")
    short, long = (measure(by_relrun, partial(by_relrun, grid(n, 6), 0.99, None), 3) for n in (1000, 10_000))
    growth = long.seconds / short.seconds
    report(
        "6×1,000 to 6×10,000 grid",
        f"{short.seconds:.2f} s to {long.seconds:.1f} s: {growth:.1f}×",
        "13×",
        growth <= 13,
    )


def whole_processes() -> None:
    small = process_seconds(Path(__file__).parents[1] / "examples" / "net.yml")
    report("examples/net.yml, whole process", f"{small:.2f} s", "0.5 s", small < 0.5)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "grid.yml")
        file.write_text(f"links: {[list(link) for link in grid(12, 12)]}")
        first, later = (
            process_seconds(file, "--p", 0.9, repeats=1, NUMBA_CACHE_DIR=folder) for _ in range(2)
        )
    report("12×12 grid, whole process", f"{first:.1f} s while the kernels compile, then {later:.2f} s")


def zoo(folder: Path) -> None:
    import relrun

    kdl = process_seconds(folder / "Kdl.gml", "--q", 0.01)
    report("Kdl, whole process", f"{kdl:.2f} s", "3 s", kdl < 3)
    files = sorted(folder.glob("*.gml"))
    fitting = [file for file in files if file.stem != "Kdl"]  # Graphillion runs out of memory on it.
    work = f"{len(files)} Zoo files in one process"
    report(
        work, f"{measure(by_relrun, partial(zoo_by_relrun, files), 3).seconds:.2f} s with reading the files"
    )
    ours = measure(by_relrun, partial(zoo_by_relrun, [relrun.load(file, q=0.01) for file in files]), 3)
    peer = measure(by_graphillion, partial(zoo_by_graphillion, [simple_graph(file) for file in fitting]))
    for file, value in zip(fitting, peer.value, strict=True):
        agree(ours.value[files.index(file)], value)
    ratio = peer.seconds / ours.seconds
    figures = f"{ours.seconds:.2f} s once read; Graphillion {peer.seconds:.2f} s without Kdl: {ratio:.1f}×"
    report(work, figures, "5×", ratio >= 5)


def world(file: Path) -> None:
    for distant in (False, True):
        width, seconds, _ = measure(by_relrun, partial(interval_width, file, distant))
        work = f"{file.name}, {'two distant nodes' if distant else 'all-terminal'}"
        report(
            work,
            f"relative width {width:.1e} in {seconds:.1f} s",
            "1e-6 in 30 s",
            width <= 1e-6 and seconds < 30,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--zoo", type=Path, help="a folder with the Internet Topology Zoo's GML files")
    parser.add_argument("--world", type=Path, help="topohub's world backbone, as node-link JSON")
    given = parser.parse_args()
    beside_peers()
    alone()
    whole_processes()
    if given.zoo:
        zoo(given.zoo)
    if given.world:
        world(given.world)
