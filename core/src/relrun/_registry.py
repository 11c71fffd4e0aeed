"""The plugins that are installed, and what they registered."""

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import entry_points
from typing import Any, Self

import pluggy
from attrs import evolve, frozen

from relrun import hookspecs
from relrun._wording import listed, suggestion
from relrun.errors import InputError, RelrunWarning
from relrun.plugin import FrequencyRule, Method, Reader, Reduction

# Each hook, with the class of its objects and the function that a method needs for it.
_HOOKS: Mapping[str, tuple[type[Reader | Reduction | Method | FrequencyRule], str]] = {
    "relrun_readers": (Reader, "read"),
    "relrun_reductions": (Reduction, "apply"),
    "relrun_term_generators": (Method, "formula"),
    "relrun_bounds": (Method, "bound"),
    "relrun_frequency_rules": (FrequencyRule, "convert"),
    "relrun_evaluations": (Method, "evaluate"),
}


@frozen
class Plugin:
    """One plugin. `error` says why it did not load."""

    name: str
    version: str = ""
    objects: tuple[Any, ...] = ()
    error: str | None = None


class Registry:
    """Named methods, reductions, frequency rules and readers.

    Two plugins' methods of one name are both kept, as `name@plugin`.
    """

    def __init__(self, plugins: Iterable[Plugin]) -> None:
        self.plugins = tuple(sorted(plugins, key=lambda plugin: plugin.name))
        self.readers: list[Reader] = sorted(self._all(Reader), key=lambda reader: reader.name)
        self.reductions: list[Reduction] = sorted(self._all(Reduction), key=_by_priority)
        self.frequency_rules: list[FrequencyRule] = sorted(self._all(FrequencyRule), key=_by_priority)
        self.methods: dict[str, Method] = {}
        self._owners = {id(each): plugin.name for plugin in self.plugins for each in plugin.objects}
        uses = Counter(["auto", *(method.name for method in self._all(Method))])
        for plugin in self.plugins:
            for method in (each for each in plugin.objects if isinstance(each, Method)):
                if uses[method.name] > 1:
                    renamed = f"{method.name}@{plugin.name}"
                    _warn(f"the method name {method.name} is taken twice: that of {plugin.name} is {renamed}")
                    method = evolve(method, name=renamed)
                    self._owners[id(method)] = plugin.name
                self.methods[method.name] = method

    @classmethod
    def load(cls, extra: Mapping[str, object] | None = None) -> Self:
        """The installed plugins, and `extra` ones: modules or objects with hook implementations, by name."""
        plugins = []
        for point in entry_points(group="relrun"):
            name, version = (point.dist.name, point.dist.version) if point.dist else (point.name, "")
            try:
                plugins.append(Plugin(name, version, _registered_by(point.load())))
            except (Exception, SystemExit) as error:
                plugins.append(Plugin(name, version, error=f"{type(error).__name__}: {error}"))
                _warn(f"the plugin {name} did not load, and is left out: {plugins[-1].error}")
        return cls([*plugins, *(Plugin(n, "", _registered_by(hooks)) for n, hooks in (extra or {}).items())])

    def method(self, name: str) -> Method:
        if name in self.methods:
            return self.methods[name]
        if rivals := [each for each in self.methods if each.startswith(f"{name}@")]:
            raise InputError(f"several plugins have a method {name}. Choose among {listed(rivals)}.")
        raise InputError(f"there is no method {name!r}. {suggestion(name, ['auto', *self.methods])}")

    def plugin_of(self, registered: object) -> str:
        return self._owners.get(id(registered), "no installed plugin")

    def _all(self, kind: type) -> list[Any]:
        return [each for plugin in self.plugins for each in plugin.objects if isinstance(each, kind)]


@cache
def installed() -> Registry:
    return Registry.load()


def _registered_by(plugin: object) -> tuple[Any, ...]:
    # A manager for each plugin, so that a faulty hook costs only its own plugin.
    manager = pluggy.PluginManager("relrun")
    manager.add_hookspecs(hookspecs)
    manager.register(plugin)
    manager.check_pending()
    found: dict[tuple[type, str], Any] = {}
    for hook, (kind, function) in _HOOKS.items():
        for each in (each for returned in getattr(manager.hook, hook)() for each in returned):
            if not isinstance(each, kind) or not callable(getattr(each, function)):
                raise TypeError(f"{hook} must return {kind.__name__} objects that have `{function}`")
            if found.setdefault((kind, each.name), each) != each:
                raise ValueError(f"it registers two different objects named {each.name}")
    return tuple(found.values())


def _by_priority(each: Reduction | FrequencyRule) -> tuple[int, str]:
    return each.priority, each.name


def _warn(message: str) -> None:
    warnings.warn(message, RelrunWarning, stacklevel=3)
