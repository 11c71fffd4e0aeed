"""From a published graph, with ids, labels and attributes of its own, to a model document."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from relrun._readers.figures import FIGURE_KEYS
from relrun._readers.values import clean, line_of
from relrun.plugin import Record, Row, Source

_SYNONYMS = {
    "availability": "p",
    "unavailability": "q",
    "dist": "length",
    "lon": "longitude",
    "lat": "latitude",
}
_LINK_KEYS = {*FIGURE_KEYS, "name", "capacity", "length", "directed"}
_NODE_KEYS = {*FIGURE_KEYS, "capacity", "label", "name", "longitude", "latitude"}


class Topology:
    """Attributes that relrun does not use are left out. A node goes by its label where that is unique."""

    def __init__(self, source: Source, directed: object = None) -> None:
        self._source = source
        self._directed = directed
        self._nodes: dict[str, Record] = {}
        self._links: list[tuple[str, str, Record]] = []

    def add_node(self, node_id: str, attributes: Mapping[str, Any]) -> None:
        if node_id in self._nodes:
            raise self._source.error(f"two nodes have the id {node_id}", line_of(attributes))
        self._nodes[node_id] = self._known(attributes, _NODE_KEYS)

    def add_link(self, tail_id: str, head_id: str, attributes: Mapping[str, Any]) -> None:
        self._links.append((tail_id, head_id, self._known(attributes, _LINK_KEYS)))

    def document(self) -> Record:
        names = self._name_nodes()
        named_links = Counter(clean(str(link["name"])) for _, _, link in self._links if "name" in link)
        links = Row()
        for tail, head, link in self._links:
            for key, end in (("from", tail), ("to", head)):
                if end not in names:
                    raise self._source.error(f"a link ends at the id {end}, which no node has", link.line)
                link[key] = names[end]
            if "name" in link and named_links[clean(str(link["name"]))] > 1:
                del link["name"]
            links.append(link)
        nodes = Record((names[node_id], node) for node_id, node in self._nodes.items())
        return Record({"directed": self._directed, "nodes": nodes, "links": links}.items())

    def _name_nodes(self) -> dict[str, str]:
        labels = {}
        for node_id, node in self._nodes.items():
            given = node.pop("label", node.pop("name", ""))
            labels[node_id] = clean(str(given)) or clean(node_id)
        uses = Counter(labels.values())
        names = {}
        for node_id, label in labels.items():
            self._nodes[node_id]["id"] = node_id
            names[node_id] = label
            if uses[label] > 1:
                self._nodes[node_id]["label"] = label
                while uses[names[node_id]]:
                    names[node_id] += f"#{node_id}"
                uses[names[node_id]] += 1
        return names

    def _known(self, attributes: Mapping[str, Any], keys: set[str]) -> Record:
        known = Record(line=line_of(attributes))
        for given, value in attributes.items():
            key = str(given).strip().lower()
            key = _SYNONYMS.get(key, key)
            if key not in keys or value is None:
                continue
            if known.setdefault(key, value) is not value and known[key] != value:
                raise self._source.error(f"{key} is given twice, with different values", line_of(value))
        return known
