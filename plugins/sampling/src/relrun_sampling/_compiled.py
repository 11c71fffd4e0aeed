"""How the kernels are compiled."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Cached on disk, and free of the GIL so that threads share the work.

    numba's cache notices changes only in a kernel's own file, so kernels that call each other share one.
    """
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # No folder can be written, so there is no cache.
        return cast(_Function, numba.njit(nogil=True, error_model="numpy")(function))
