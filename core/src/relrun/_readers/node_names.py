"""Finding the node that a user means."""

from collections.abc import Iterable

from relrun._readers import values
from relrun._readers.values import Fault
from relrun._wording import listed, suggestion
from relrun.models import Node


class NodeNames:
    """A node goes by its name. `id:7` selects it by id, and a label that several share is an error."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self._nodes = {node.name: node for node in nodes}
        self._by_id = {f"id:{node.id}": node.name for node in self._nodes.values() if node.id is not None}

    def find(self, given: object, what: str) -> str:
        name = values.name(given, what)
        if name in self._by_id:
            return self._by_id[name]
        if name in self._nodes:
            return name
        labelled = [node for node in self._nodes.values() if node.label == name]
        if len(labelled) > 1:
            choices = listed((f"id:{node.id}" if node.id else node.name for node in labelled), most=30)
            raise Fault(f"{len(labelled)} nodes are labelled {name!r}. Choose among {choices}.", given)
        if labelled:
            return labelled[0].name
        if name.removeprefix("id:") in self._nodes and not self._by_id:
            return name.removeprefix("id:")
        hint = f"For the node with that id, write id:{name}." if f"id:{name}" in self._by_id else ""
        raise Fault(f"{what} {name!r} is not a node. {hint or suggestion(name, self._nodes)}", given)
