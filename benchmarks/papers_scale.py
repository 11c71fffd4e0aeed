"""The memory of a long stream of terms, and the speed of kofn-exact. It needs a Unix system.

python benchmarks/papers_scale.py
"""

import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from papers import one_way_grid
from papers_table import show, timed

import relrun
from relrun.models import figures_of

N, K = 100_000, 1000
# A child's peak memory starts at its parent's, so a small process stands between.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss, file=sys.stderr)
"""


def command(file: Path, *arguments: str) -> tuple[dict[str, Any], float, float]:
    """The result of one run of relrun, its CPU seconds and its peak megabytes."""
    words = [sys.executable, "-m", "relrun", str(file), *arguments, "--time-limit", "300", "--json"]
    done = subprocess.run(
        [sys.executable, "-c", LAUNCHER, *words], capture_output=True, text=True, check=True
    )
    seconds, peak = map(float, done.stderr.split()[-2:])
    return json.loads(done.stdout), seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def streaming(folder: Path) -> Iterator[Sequence[object]]:
    file, peaks = folder / "grid.json", []
    for diagonals in (False, True):
        file.write_text(json.dumps(one_way_grid(diagonals)))
        result, seconds, megabytes = command(file, "-m", "path-addition")
        peaks.append(megabytes)
        yield result["terms"], seconds, megabytes, megabytes / peaks[0], megabytes < 300


def one_at_a_time(qs: Sequence[float]) -> float:
    """The baseline: the textbook recurrence, with one numpy step for each component."""
    chance, reached = np.zeros(K), 0.0
    chance[0] = 1
    for q in qs:
        moved = chance * q
        chance *= 1 - q
        chance[1:] += moved[:-1]
        reached += moved[-1]
    return reached


def counting(folder: Path) -> Iterator[Sequence[object]]:
    rng, file = random.Random(0), folder / "system.yml"
    qs = [round(rng.uniform(0.001, 0.015), 6) for _ in range(N)]
    bodies = {
        "n and defaults": f"n: {N}\ndefaults: {{component: {{q: 0.008}}}}",
        "a list of p": "components:\n" + "".join(f"- {1 - q:.6f}\n" for q in qs),
        "a list of mttf and mttr": "components:\n"
        + "".join(f"- {{mttf: {7 / q:.1f}, mttr: 7}}\n" for q in qs),
    }
    for name, body in bodies.items():
        file.write_text(f"kind: k-out-of-n\ntype: F\nk: {K}\n{body}")
        model = relrun.load(file)
        result, seconds = timed(relrun.solve, model)
        expected, baseline = timed(one_at_a_time, [f.q for f in figures_of(model).values()])
        assert result.method == "kofn-exact" and result.unreliability
        whole = command(file)[1]
        yield name, seconds, seconds / baseline, abs(result.unreliability / expected - 1), whole, whole < 2.2


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        header = ["terms", "CPU s", "peak MB", "ratio to the first", "under 300 MB"]
        show("path-addition on the two grids", header, streaming(Path(scratch)))
        header = ["file", "solving s", "ratio to baseline", "difference", "whole command s", "about 2 s"]
        show(f"auto on n = {N:,}, k = {K:,} (CPU time)", header, counting(Path(scratch)))
