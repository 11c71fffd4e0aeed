"""How probability follows a step. Entry 0 of a mass vector has failed, 1 works, and k + 2 is in state k.

This runs as it is for small jobs, and compiled for large ones.
"""

from typing import Any


def flow(old: Any, new: Any, targets: Any, count: int, stays: float, moves: float) -> None:
    """Add to `new` the shares of `old` that keep their state and that go to its target."""
    failed = worked = 0.0
    for state in range(count):
        mass, target = old[state + 2], targets[state]
        if stays:
            new[state + 2] += stays * mass
        if target > 1:
            new[target] += moves * mass
        elif target:
            worked += mass
        else:
            failed += mass
    new[0] += moves * failed
    new[1] += moves * worked
