"""GML, as the Internet Topology Zoo and networkx write it.

networkx's own reader refuses repeated labels and links, and reads `q 1e-5` as q = 1.
"""

import html
import re
from typing import Any

from relrun._readers.limits import MOST_DEPTH
from relrun._readers.topology import Topology
from relrun.plugin import Reader, Record, Row, Source, Text

# A comment, a closing bracket, a key with its value or opening bracket, or anything else.
_ENTRY = re.compile(r'\s*(?:#.*|(\])|([^\s\[\]"]+)\s*(?:(\[)|"([^"]*)"|(?<=\s)([^\s\[\]"]+))|(\S+))')
_ENTITY = re.compile(r"&#?\w+;")


def read(source: Source) -> Record:
    graphs = [value for key, value in _tree(source) if key == "graph" and isinstance(value, Row)]
    if len(graphs) != 1:
        raise source.error(f"a GML file must hold one `graph [ ... ]`, and this one has {len(graphs)}")
    topology = Topology(source, directed=dict(graphs[0]).get("directed"))
    for kind, entries in graphs[0]:
        if kind == "node":
            node = _attributes(kind, entries, source, "id")
            topology.add_node(node["id"], node)
        elif kind == "edge":
            link = _attributes(kind, entries, source, "source", "target")
            topology.add_link(link["source"], link["target"], link)
    return topology.document()


def _attributes(kind: str, entries: Any, source: Source, *required: str) -> Record:
    if not isinstance(entries, Row):
        raise source.error(f"`{kind}` must be followed by `[ ... ]`", entries.line)
    attributes = Record(line=entries.line)
    for key, value in entries:
        # A repeated key stays apart, so that one with a meaning is refused and any other ignored.
        while key in attributes:
            if key in required:
                raise source.error(f"this {kind} has a second {key}", value.line)
            key += " "
        attributes[key] = value
    for key in required:
        if not isinstance(attributes.get(key), str):
            raise source.error(f"this {kind} has no {key}", entries.line)
    return attributes


def _tree(source: Source) -> Row:
    """Nested lists of (key, value)."""
    stack, line = [Row()], 1
    for match in _ENTRY.finditer(source.text.rstrip()):
        line += match.group().count("\n")
        closing, key, opening, quoted, bare, stray = match.groups()
        if opening:
            if len(stack) > MOST_DEPTH:
                raise source.error(f"the nesting passes the limit of {MOST_DEPTH} levels", line)
            inner = Row(line=line)
            stack[-1].append((key.lower(), inner))
            stack.append(inner)
        elif key:
            if quoted and "&" in quoted:
                quoted = _ENTITY.sub(lambda entity: html.unescape(entity.group()), quoted)
            stack[-1].append((key.lower(), Text(bare or quoted, line)))
        elif closing and len(stack) > 1:
            stack.pop()
        elif closing or stray:
            raise source.error(f"not valid GML at {(closing or stray)[:40]!r}", line)
    if len(stack) > 1:
        raise source.error("this `[` is never closed. Is the file cut short?", stack[-1].line)
    return stack[0]


GML = Reader(
    name="gml",
    summary="Graph Modelling Language, as in the Internet Topology Zoo",
    extensions=(".gml",),
    read=read,
    recognises=lambda source: bool(re.search(r"^[ \t]*graph\s*\[", source.text, re.MULTILINE)),
)
