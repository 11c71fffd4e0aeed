"""How the kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Cached on disk, and free of the interpreter lock. No kernel allocates, so none counts references."""
    options = {"nogil": True, "error_model": "numpy", "_nrt": False}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder can be written, so it compiles in every process.
        return cast(_Function, numba.njit(**options)(function))
