"""The YAML model file.

PyYAML only parses here. Its constructors would read `1e-5` as text and `NO` as false, and drop
repeated keys; every scalar stays text instead, with its line.
"""

import re
from collections.abc import Iterable
from typing import Any

from relrun._readers.limits import MOST_ALIASED_VALUES, MOST_DEPTH
from relrun.plugin import Reader, Record, Row, Source, Text


def read(source: Source) -> Any:
    import yaml

    try:
        return _tree(yaml.parse(source.text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), source)
    except yaml.MarkedYAMLError as error:
        mark, opened = error.problem_mark, error.context_mark
        since = f" ({error.context} from line {opened.line + 1})" if opened and error.context else ""
        raise source.error(
            f"not valid YAML: {error.problem}{since}", mark.line + 1 if mark else None
        ) from None
    except yaml.YAMLError as error:
        raise source.error(f"not valid YAML: {str(error).splitlines()[0]}") from None


def _tree(events: Iterable[Any], source: Source) -> Any:
    documents = Row()
    # Each open collection: its items (a mapping's keys and values alternate), anchor, and values before it.
    stack: list[tuple[Row, str | None, int]] = [(documents, None, 0)]
    anchors: dict[str, tuple[Any, int]] = {}
    values = aliased = 0
    for event in events:
        kind, line = type(event).__name__, event.start_mark.line + 1
        if kind == "ScalarEvent":
            value: Any = Text(event.value, line)
            anchor, size = event.anchor, 1
            values += 1
        elif kind in ("MappingStartEvent", "SequenceStartEvent"):
            if len(stack) > MOST_DEPTH:
                raise source.error(f"the nesting passes the limit of {MOST_DEPTH} levels", line)
            stack.append((Row(line=line), event.anchor, values))
            values += 1
            continue
        elif kind in ("MappingEndEvent", "SequenceEndEvent"):
            items, anchor, before = stack.pop()
            value, size = _record(items, source) if kind == "MappingEndEvent" else items, values - before
        elif kind == "AliasEvent":
            if event.anchor not in anchors:
                raise source.error(f"the alias *{event.anchor} refers to nothing before it", line)
            anchor, (value, size) = None, anchors[event.anchor]
            values, aliased = values + size, aliased + size
            if aliased > MOST_ALIASED_VALUES:
                raise source.error(f"aliases expand past the limit of {MOST_ALIASED_VALUES:,} values", line)
        else:
            continue
        if anchor:
            anchors[anchor] = value, size
        stack[-1][0].append(value)
    first, *more = [document for document in documents if document != ""] or [Record()]
    if more:
        raise source.error("a second YAML document starts here, and a file holds one model", more[0].line)
    return first


def _record(items: Row, source: Source) -> Record:
    pairs = list(zip(items[::2], items[1::2], strict=True))
    record = unique_keys(pairs, source, items.line)
    merged = record.pop("<<", [])
    for other in merged if isinstance(merged, list) else [merged]:
        if not isinstance(other, dict):
            raise source.error("`<<` merges a mapping, or a list of them", items.line)
        record.update({key: value for key, value in other.items() if key not in record})
    return record


def unique_keys(pairs: Iterable[tuple[Any, Any]], source: Source, line: int | None) -> Record:
    record = Record(line=line)
    for key, value in pairs:
        if not isinstance(key, Text):
            raise source.error("a key must be text, not a list or a mapping", key.line)
        if key in record:
            first = getattr(next(each for each in record if each == key), "line", None)
            raise source.error(f"the key {str(key)!r} is repeated; it is first on line {first}", key.line)
        record[key] = value
    return record


YAML = Reader(
    name="yaml",
    summary="The model file, in YAML",
    extensions=(".yml", ".yaml"),
    read=read,
    recognises=lambda source: bool(
        re.search(r"^(links|kind|components|nodes) *:", source.text, re.MULTILINE)
    ),
)
