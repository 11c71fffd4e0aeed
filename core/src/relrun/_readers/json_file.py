"""JSON: the model file, or a graph in networkx's node-link form."""

import json
import re
from typing import Any

from relrun._readers.limits import MOST_DEPTH
from relrun._readers.node_link import from_node_link, is_node_link
from relrun._readers.yaml_file import unique_keys
from relrun.plugin import Reader, Row, Source, Text

_TOKEN = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"|[\[\]{}\n]|[^\s,:\[\]{}]+')


def read(source: Source) -> Any:
    try:
        json.loads(source.text, parse_int=str, parse_float=str, object_pairs_hook=len)
    except json.JSONDecodeError as error:
        raise source.error(f"not valid JSON: {error.msg}, at column {error.colno}", error.lineno) from None
    except RecursionError:
        raise source.error(f"the nesting passes the limit of {MOST_DEPTH} levels") from None
    document = _tree(source)
    return from_node_link(document, source) if is_node_link(document) else document


def _tree(source: Source) -> Any:
    """Valid JSON with every scalar as text. The standard parser gives no lines."""
    stack, line = [Row()], 1
    for match in _TOKEN.finditer(source.text):
        token = match.group()
        if token == "\n":
            line += 1
        elif token in "[{":
            if len(stack) > MOST_DEPTH:
                raise source.error(f"the nesting passes the limit of {MOST_DEPTH} levels", line)
            stack.append(Row(line=line))
        elif token in "]}":
            items = stack.pop()
            pairs = zip(items[::2], items[1::2], strict=False)
            stack[-1].append(items if token == "]" else unique_keys(pairs, source, items.line))
        elif token[0] == '"':
            stack[-1].append(Text(json.loads(token) if "\\" in token else token[1:-1], line))
        else:
            stack[-1].append(Text("" if token == "null" else token, line))
    return stack[0][0]


JSON = Reader(
    name="json",
    summary="The model file in JSON, or networkx node-link JSON",
    extensions=(".json",),
    read=read,
    recognises=lambda source: bool(re.match(r'\s*\{\s*"', source.text)),
)
