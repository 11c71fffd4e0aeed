"""From a path to its document."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from relrun._wording import listed
from relrun.errors import InputError
from relrun.plugin import Reader, Source


def open_source(path: str) -> Source:
    """`-` is standard input."""
    try:
        if path == "-":
            return Source("standard input", sys.stdin.buffer.read())
        return Source(path, Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def reader_for(source: Source, readers: Sequence[Reader]) -> Reader:
    if not source.data.strip():
        raise source.error("the file is empty")
    named = [reader for reader in readers if source.name.lower().endswith(reader.extensions)]
    if len(named) == 1:
        return named[0]
    recognising: Any = (reader for reader in named or readers if reader.recognises(source))
    if found := next(recognising, None) or next(iter(named), None):
        return found
    raise source.error(f"the format is unknown. relrun reads {listed((r.name for r in readers), most=20)}.")
