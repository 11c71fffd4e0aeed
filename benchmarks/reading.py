"""Loading time and memory by format, at two sizes: python benchmarks/reading.py [LINKS]

The targets: a million links load from CSV in under 30 s, and time and memory grow linearly.
The baseline is networkx reading the same links from an edge list, which checks nothing.
"""

import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

Links = list[tuple[int, int, float]]
MILLION, MOST_SECONDS = 1_000_000, 30
GROWTH, MOST_GROWTH_PER_LINK = 4, 1.5


def nodes(links: Links) -> range:
    return range(len(links) // 2)


def graphml(links: Links) -> Iterator[str]:
    yield '<graphml><key id="p" for="edge" attr.name="p"/><graph edgedefault="undirected">'
    yield from (f'<node id="n{node}"/>' for node in nodes(links))
    yield from (f'<edge source="n{a}" target="n{b}"><data key="p">{p}</data></edge>' for a, b, p in links)
    yield "</graph></graphml>"


def gml(links: Links) -> Iterator[str]:
    yield "graph ["
    yield from (f"node [ id {node} ]" for node in nodes(links))
    yield from (f"edge [ source {a} target {b} p {p} ]" for a, b, p in links)
    yield "]"


WRITERS: dict[str, Callable[[Links], Iterator[str] | list[str]]] = {
    "csv": lambda links: ["from,to,p", *(f"n{a},n{b},{p}" for a, b, p in links)],
    "edgelist": lambda links: (f"n{a} n{b} {p}" for a, b, p in links),
    "yml": lambda links: ["links:", *(f"- [n{a}, n{b}, {p}]" for a, b, p in links)],
    "json": lambda links: [json.dumps({"links": [[f"n{a}", f"n{b}", p] for a, b, p in links]})],
    "gml": gml,
    "graphml": graphml,
}


def write(folder: str, extension: str, size: int) -> None:
    """Half as many nodes as links, and a different probability on every link."""
    rng, count = random.Random(1), size // 2
    links = [(i % count, rng.randrange(count), round(rng.uniform(0.9, 1), 9)) for i in range(size)]
    path = Path(folder, f"links.{extension}")
    path.write_text("\n".join(WRITERS[extension](links)))


def load_here(loader: str, path: str) -> None:
    import networkx as nx

    import relrun

    relrun.load({"links": [["a", "b"]]})
    before, started = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    if loader == "networkx":
        nx.read_weighted_edgelist(path, create_using=nx.MultiGraph)
    else:
        relrun.load(path)
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    print(time.process_time() - started, kilobytes / 1024)


def measure(folder: str, extension: str, size: int, loader: str = "relrun") -> tuple[float, float]:
    """CPU seconds and peak MiB. Each step has its own process, so that no peak carries over."""
    subprocess.run([sys.executable, __file__, "--write", folder, extension, str(size)], check=True)
    command = [sys.executable, __file__, "--load", loader, str(Path(folder, f"links.{extension}"))]
    seconds, mebibytes = map(float, subprocess.check_output(command).split())
    return seconds, mebibytes


def main(size: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        baseline = measure(folder, "edgelist", size, "networkx")[0]
        print(f"{size:,} links; growth is per link, against a file {GROWTH} times smaller")
        print(
            f"{'format':10}{'CPU s':>7}{'x networkx':>12}{'MiB':>6}{'time growth':>13}{'memory growth':>15}"
        )
        for extension in WRITERS:
            small, large = (measure(folder, extension, each) for each in (size // GROWTH, size))
            growth = [more / less / GROWTH for less, more in zip(small, large, strict=True)]
            verdict = "linear: met" if max(growth) < MOST_GROWTH_PER_LINK else "linear: MISSED"
            figures = (
                f"{large[0]:7.2f}{large[0] / baseline:12.1f}{large[1]:6.0f}{growth[0]:13.2f}{growth[1]:15.2f}"
            )
            print(f"{extension:10}{figures}  {verdict}", flush=True)
        seconds, mebibytes = measure(folder, "csv", MILLION)
        verdict = "met" if seconds < MOST_SECONDS else "MISSED"
        print(f"a million CSV links: {seconds:.1f} s, {mebibytes:.0f} MiB; under {MOST_SECONDS} s: {verdict}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--write", folder, extension, count]:
            write(folder, extension, int(count))
        case ["--load", loader, path]:
            load_here(loader, path)
        case arguments:
            main(int(arguments[0]) if arguments else 100_000)
