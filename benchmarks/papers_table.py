"""What the `papers` benchmarks share."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

T = TypeVar("T")


def timed(work: Callable[..., T], *arguments: object, **keywords: object) -> tuple[T, float]:
    """The result and its CPU seconds."""
    started = time.process_time()
    return work(*arguments, **keywords), time.process_time() - started


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    cells = [list(header), *([_written(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for row in cells:
        print("|", " | ".join(map(str.ljust, row, widths)), "|", flush=True)


def _written(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if isinstance(value, int):
        return f"{value:,}"
    return "-" if value is None else f"{value:.3g}" if isinstance(value, float) else str(value)
