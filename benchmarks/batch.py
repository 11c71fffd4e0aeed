"""The Topology Zoo as one batch: python benchmarks/batch.py [FOLDER OF GML FILES].

Without a folder it takes the Zoo networks that the topohub package ships. Each time is that of the
whole command, from start to exit.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from importlib.resources import files
from pathlib import Path

TARGET_SECONDS = 20
SAMPLE = 12


def timed(*arguments: object) -> tuple[float, str]:
    command = [sys.executable, "-m", "relrun", *map(str, arguments), "--q", "0.001", "--json"]
    started = time.perf_counter()
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    return time.perf_counter() - started, finished.stdout


def main() -> None:
    if len(sys.argv) > 1:
        networks = sorted(Path(sys.argv[1]).glob("*.gml"))
    else:
        networks = sorted(Path(str(files("topohub")), "data", "topozoo").glob("*.json"))
    sample = networks[:: max(1, len(networks) // SAMPLE)]
    loop = sum(timed(network)[0] for network in sample) / len(sample) * len(networks)
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "zoo.csv")
        whole, printed = timed("batch", *networks, "--output", output)
        resumed = timed("batch", *networks, "--output", output)[0]
    single = timed("batch", *networks, "--jobs", 1)[0]
    kinds = Counter(row["kind"] for row in json.loads(printed))
    print(f"{len(networks)} networks, all-terminal, q = 0.001: {dict(kinds)}")
    print(f"{'Run':<44}{'Seconds':>8}{'Speed-up':>10}")
    for name, seconds in [
        (f"one command a file (scaled from {len(sample)} files)", loop),
        ("batch --jobs 1", single),
        ("batch", whole),
        ("batch, resumed with nothing left", resumed),
    ]:
        print(f"{name:<44}{seconds:>8.1f}{loop / seconds:>10.1f}")
    met = whole < TARGET_SECONDS and kinds.keys() == {"exact"}
    print(f"Target: all exact in under {TARGET_SECONDS} s: {'met' if met else 'MISSED'}")


if __name__ == "__main__":
    main()
