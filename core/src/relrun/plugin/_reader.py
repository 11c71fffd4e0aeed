"""A reader, as a plugin declares it, and the pieces of the document that it returns."""

import codecs
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, Self

from attrs import field, frozen

from relrun.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Text(str):
    """A key or a value that knows its line."""

    line: int | None

    def __new__(cls, text: str, line: int | None = None) -> Self:
        self = super().__new__(cls, text)
        self.line = line
        return self


class Record(dict[str, Any]):
    """A mapping that knows its line."""

    __slots__ = ("line",)

    def __init__(self, items: Iterable[tuple[str, Any]] = (), line: int | None = None) -> None:
        super().__init__(items)
        self.line = line


class Row(list[Any]):
    """A list that knows its line."""

    __slots__ = ("line",)

    def __init__(self, items: Iterable[Any] = (), line: int | None = None) -> None:
        super().__init__(items)
        self.line = line


@frozen(slots=False)
class Source:
    """A file to read. `name` is for messages."""

    name: str
    data: bytes = field(repr=False)

    @cached_property
    def text(self) -> str:
        """Decoded, with `\\n` for every line end."""
        encoding = next((name for mark, name in _BYTE_ORDER_MARKS if self.data.startswith(mark)), "utf-8-sig")
        try:
            return self.data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            raise self.error("this is not UTF-8 text. Save the file as UTF-8.", line) from None

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {message}")


@frozen(kw_only=True)
class Reader:
    """A file format. `read` returns what the model file would say, as mappings, lists and text.

    The core checks that document and builds the model. Where a piece is a `Record`, a `Row` or a
    `Text`, errors give its line. A file goes to a reader of its extension, and `recognises` decides
    for other files, and among several readers of one extension.
    """

    name: str
    summary: str
    extensions: tuple[str, ...]
    read: Callable[[Source], Mapping[str, Any]]
    recognises: Callable[[Source], bool] = lambda source: False
