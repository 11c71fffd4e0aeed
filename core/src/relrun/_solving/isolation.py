"""A method in a process of its own, so that one that hangs or crashes costs only its own answer."""

import math
import multiprocessing
import signal
import sys
import time
from multiprocessing.connection import Connection

from attrs import evolve

from relrun._solving import pipeline
from relrun._solving.request import Request
from relrun._solving.result import Result
from relrun.errors import LimitReached, PluginError, RelrunError
from relrun.models import Model

# A method that polls stops by itself. This is how long past its limit one that does not may run.
_GRACE_SECONDS = 3.0


def solve_apart(model: Model, name: str, request: Request) -> Result:
    # Forking keeps plugins that were registered at run time, but is safe only on Linux.
    context = (
        multiprocessing.get_context("fork")
        if sys.platform == "linux"
        else multiprocessing.get_context("spawn")
    )
    receiver, sender = context.Pipe(duplex=False)
    controls = {field: getattr(request, field) for field in _SENT}
    if sys.platform == "linux":
        controls["registry"] = request.registry
    process = context.Process(target=_work, args=(model, name, controls, sender))
    plugin = request.registry.plugin_of(request.registry.methods.get(name))
    process.start()
    sender.close()
    started = time.monotonic()
    try:
        while not receiver.poll(0.05):
            elapsed = time.monotonic() - started
            if elapsed > request.time_limit + _GRACE_SECONDS:
                limit = f"the time limit of {request.time_limit:g} s"
                raise LimitReached(f"{name}, of the plugin {plugin}, ran past {limit} and was stopped")
            if request.progress:
                request.progress(
                    name, elapsed / request.time_limit if math.isfinite(request.time_limit) else None
                )
        received: Result | RelrunError = receiver.recv()
    except EOFError:
        raise PluginError(f"{name}, of the plugin {plugin}, crashed its process") from None
    finally:
        process.kill()
        process.join()
        receiver.close()
    if isinstance(received, RelrunError):
        raise received
    return received


_SENT = ("options", "reduce", "time_limit", "memory_limit", "rtol", "seed", "jobs")


def _work(model: Model, name: str, controls: dict[str, object], sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr  # What a method prints must not end up inside the JSON.
    try:
        result = pipeline.solve(model, name, Request(**controls))  # type: ignore[arg-type]
        sender.send(evolve(result, details=result.to_dict()["details"]))
    except RelrunError as error:
        sender.send(error)
