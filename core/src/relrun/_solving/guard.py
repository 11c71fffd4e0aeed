"""The boundary around a plugin's code."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from relrun._registry import Registry
from relrun.errors import LimitReached, PluginError, RelrunError


@contextmanager
def blaming(registered: Any, registry: Registry) -> Iterator[None]:
    """Turn a foreign exception into an error that names the plugin."""
    try:
        yield
    except RelrunError:
        raise
    except MemoryError:
        raise LimitReached("the machine's memory limit was reached") from None
    except (Exception, SystemExit) as error:
        culprit = f"{registered.name}, of the plugin {registry.plugin_of(registered)},"
        raise PluginError(f"{culprit} failed with {type(error).__name__}: {error}") from error
