"""networkx graphs: as objects, and as node-link JSON."""

from collections.abc import Mapping
from typing import Any

from relrun._readers.topology import Topology
from relrun._readers.values import line_of
from relrun.plugin import Record, Source


def is_node_link(document: Any) -> bool:
    if not isinstance(document, dict):
        return False
    links = document.get("edges", document.get("links"))
    by_target = isinstance(links, list) and any(isinstance(k, dict) and "target" in k for k in links[:1])
    return (
        "multigraph" in document
        or "graph" in document
        or "edges" in document
        or (by_target and isinstance(document.get("nodes"), list))
    )


def from_node_link(document: Mapping[str, Any], source: Source) -> Record:
    topology = Topology(source, directed=document.get("directed"))
    for node in _records(document.get("nodes", []), source):
        topology.add_node(_id(node, "id", source), node)
    for link in _records(document.get("edges", document.get("links", [])), source):
        topology.add_link(_id(link, "source", source), _id(link, "target", source), link)
    return topology.document()


def from_networkx(graph: Any, source: Source) -> Record:
    """A node is named `str(node)`, whatever its label."""
    topology = Topology(source, directed=graph.is_directed())
    for node, attributes in graph.nodes(data=True):
        topology.add_node(str(node), {**attributes, "label": str(node)})
    for tail, head, attributes in graph.edges(data=True):
        topology.add_link(str(tail), str(head), attributes)
    return topology.document()


def _records(items: Any, source: Source) -> list[dict[str, Any]]:
    if not (isinstance(items, list) and all(isinstance(item, dict) for item in items)):
        raise source.error("node-link JSON lists its nodes and its links as objects", line_of(items))
    return items


def _id(record: Mapping[str, Any], key: str, source: Source) -> str:
    if key not in record:
        raise source.error(f"this has no {key!r}", line_of(record))
    value = record[key]
    # networkx writes a tuple, such as a grid's node, as a list.
    return f"({', '.join(map(str, value))})" if isinstance(value, list) else str(value)
