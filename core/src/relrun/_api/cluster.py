"""A Dask cluster as a `concurrent.futures` executor."""

import asyncio
import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from relrun.errors import InputError, RelrunWarning

_SECONDS_TO_CONNECT = 5


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """On leaving, the scheduler forgets what is unfinished. The cluster itself keeps running."""
    try:
        import_module("distributed")
    except ImportError:
        raise InputError("--scheduler needs Dask, of the extra `dask`: pip install distributed") from None
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://HOST:8786")
    # Dask logs tracebacks for the faults that become rows and messages here.
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with _connected(address) as client:
            if not client.nthreads():
                waiting = f"the scheduler at {address} has no workers yet; work for it waits until one joins"
                warnings.warn(waiting, RelrunWarning, stacklevel=3)
            yield client.get_executor(pure=False)
    finally:
        logger.setLevel(level)


def _connected(address: str) -> Any:
    from distributed import Client

    try:
        # A client would wait for ever on a port that accepts and then says nothing.
        if (kind := asyncio.run(asyncio.wait_for(_kind_at(address), _SECONDS_TO_CONNECT))) == "Scheduler":
            return Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except OSError:
        raise InputError(f"no Dask scheduler answered at {address} within {_SECONDS_TO_CONNECT} s") from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler takes an address such as tcp://HOST:8786, not {address!r}: {error}"
        ) from None
    raise InputError(f"{address} is a Dask {kind}, not the scheduler")


async def _kind_at(address: str) -> str:
    from distributed import Security, rpc

    async with rpc(address, connection_args=Security().get_connection_args("client")) as peer:
        return str((await peer.identity())["type"])
