"""Anything that describes a model, as a model."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

from relrun._readers import kinds
from relrun._readers.files import open_source, reader_for
from relrun._readers.node_link import from_networkx
from relrun._readers.settings import Settings
from relrun._readers.what_if import WHAT_IF_SETTINGS, what_if
from relrun._registry import Registry, installed
from relrun._solving.guard import blaming
from relrun._solving.request import Controls, Request
from relrun._wording import suggestion
from relrun.models import Model
from relrun.plugin import Source

if TYPE_CHECKING:
    import networkx as nx

Loadable: TypeAlias = "Model | str | os.PathLike[str] | Mapping[str, Any] | nx.Graph[Any]"


class Arguments(Settings, Controls, total=False):
    """Every keyword argument of `solve`."""


def load(model: Loadable, *, registry: Registry | None = None, **settings: Unpack[Settings]) -> Model:
    """A model from a file, a networkx graph, a mapping shaped like the model file, or another model.

    The keyword arguments are those of the command line: `source`, `terminals`, `demand`, `p`, `q`,
    `mttf`, `mttr`, `node_p`, `node_q`, `up`, `down` and `time`.

    >>> load({"links": [["a", "b"], ["b", "c"]]}, p=0.9)
    <NetworkModel of 3 nodes, 2 links: all 3 nodes are connected>
    """
    _check_keywords(settings, Settings)
    given = {key: value for key, value in settings.items() if value is not None}
    for key in given.keys() & {"terminals", "up", "down"}:
        names: Any = given[key]
        given[key] = [str(name) for name in ([names] if isinstance(names, str | int) else names)]
    if "source" in given:
        given["source"] = str(given["source"])
    if isinstance(model, Model) and given.keys() <= set(WHAT_IF_SETTINGS):
        return what_if(model, given)
    return what_if(kinds.build(*document_of(model, registry or installed()), given), given)


def document_of(model: Loadable, registry: Registry) -> tuple[object, str]:
    """The document, and the name under which errors refer to it."""
    if isinstance(model, str | os.PathLike):
        source = open_source(os.fspath(model))
        reader = reader_for(source, registry.readers)
        with blaming(reader, registry):
            return reader.read(source), source.name
    if isinstance(model, Mapping):
        return model, "the model"
    if isinstance(model, Model):
        return kinds.to_document(model), "the model"
    if hasattr(model, "is_directed"):
        return from_networkx(model, Source("the graph", b"")), "the graph"
    raise TypeError(f"expected a path, a networkx graph, a mapping or a model, not {type(model).__name__}")


def prepare(model: Loadable, arguments: Mapping[str, Any]) -> tuple[Model, Request]:
    """The model and the request that an API function's keyword arguments describe."""
    _check_keywords(arguments, Arguments)
    controls = {k: v for k, v in arguments.items() if k in Controls.__optional_keys__ and v is not None}
    settings = {k: v for k, v in arguments.items() if k in Settings.__optional_keys__}
    request = Request(**controls)
    return load(model, registry=request.registry, **settings), request


def _check_keywords(given: Mapping[str, object], known: Any) -> None:
    for key in given.keys() - known.__optional_keys__:
        raise TypeError(f"unknown argument {key!r}. {suggestion(key, sorted(known.__optional_keys__))}")
