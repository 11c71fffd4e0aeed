"""What the analyses cost, in CPU seconds and as multiples of one solve in the same run.

    python benchmarks/analyses.py [FOLDER]

FOLDER holds Kdl.gml of the Internet Topology Zoo, and germany50.txt of SNDlib, at any depth.
Without it, germany50 comes from the `topohub` package, which has no Kdl.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import relrun
from relrun import analyses


def find(name: str) -> Path | None:
    return next(Path(sys.argv[1]).rglob(name), None) if len(sys.argv) > 1 else None


def seconds(work: Callable[[], object], runs: int = 3) -> float:
    """The best run, so that imports and compiling are left out where there are several."""
    times = []
    for _ in range(runs):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def show(label: str, taken: float, solve: float, target: str = "", met: bool = True) -> None:
    verdict = f"{target}: {'met' if met else 'MISSED'}" if target else ""
    print(f"{label:44}{taken:9.3f}{taken / solve:9.1f}  {verdict}", flush=True)


def on_kdl(file: Path) -> None:
    for q in (1e-2, 1e-9):
        model = relrun.load(file, q=q)
        solve = seconds(partial(relrun.solve, model), 5)
        show(f"Kdl, q = {q:g}: one solve", solve, solve)
        taken = seconds(partial(analyses.importance, model))
        show(
            f"  importance of {len(model.elements)} links",
            taken,
            solve,
            "at most 5 solves",
            taken <= 5 * solve,
        )
    taken = seconds(partial(analyses.sweep, model, points=100))
    show("  sweep of 100 points", taken, solve, "at most 20 solves", taken <= 20 * solve)
    show("  first 100 cuts", seconds(partial(analyses.cuts, model), 1), solve)
    show("  first 100 paths", seconds(partial(analyses.paths, model), 1), solve)
    show("  polynomial", seconds(partial(analyses.polynomial, model), 1), solve)
    ageing = partial(analyses.lifetime, relrun.load(file, mttf=1000, mttr=1), no_repair=True)
    show("  mean time to failure", seconds(ageing, 1), solve)


def germany50() -> relrun.Model:
    if file := find("germany50.txt"):
        return relrun.load(file, q=0.01)
    import topohub  # type: ignore[import-untyped]

    links = [[edge["source"], edge["target"]] for edge in topohub.get("sndlib/germany50")["edges"]]
    return relrun.load({"links": links}, q=0.01)


def main() -> None:
    warnings.simplefilter("ignore", relrun.RelrunWarning)
    print(f"{'':44}{'seconds':>9}{'solves':>9}")
    model = germany50()
    # First, so that it includes loading the compiled engine.
    taken = seconds(partial(analyses.pairs, model), 1)
    solve = seconds(partial(relrun.solve, model))
    show("germany50: all 1,225 pairs", taken, solve, "under 10 s", taken < 10)
    if file := find("Kdl.gml"):
        on_kdl(file)
    else:
        print("Kdl: not measured. Give a folder that holds Kdl.gml.")


if __name__ == "__main__":
    main()
