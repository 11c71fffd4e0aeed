"""Recursion of any depth."""

from collections.abc import Generator
from typing import Any, TypeVar

T = TypeVar("T")

Recursion = Generator[Any, Any, T]


def unwind(call: Recursion[T]) -> T:
    """Run a generator that recurses by `result = yield same_function(...)`, without using Python's stack.

    >>> def depth(n):
    ...     return 0 if n == 0 else 1 + (yield depth(n - 1))
    >>> unwind(depth(100_000))
    100000
    """
    stack = [call]
    result: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as finished:
            stack.pop()
            result = finished.value
    returned: T = result
    return returned
