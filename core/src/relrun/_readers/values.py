"""Names and numbers, from the text of a document."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from relrun._wording import suggestion

_NUMBER = r"[-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d{1,4})?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*([^\d\s.,]*)", re.ASCII)
_PERCENT = {"%": Decimal("0.01")}
_HOURS = {
    spelling: hours
    for names, hours in {
        "ms": Decimal(1) / 3_600_000,
        "s sec secs second seconds": Decimal(1) / 3600,
        "min mins minute minutes": Decimal(1) / 60,
        "h hr hrs hour hours": Decimal(1),
        "d day days": Decimal(24),
        "w week weeks": Decimal(168),
        "month months": Decimal(730),
        "y yr yrs year years": Decimal(8760),
    }.items()
    for spelling in names.split()
}
_SWITCH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False, "": False}


class Fault(Exception):
    """One problem in a document. `at` is the piece that knows the line."""

    def __init__(self, message: str, at: object = None) -> None:
        super().__init__(message)
        self.line = line_of(at)


def line_of(piece: object) -> int | None:
    return getattr(piece, "line", None)


def absent(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def clean(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip())


def name(value: object, what: str) -> str:
    if isinstance(value, Mapping | list):
        raise Fault(f"{what} must be a name, not a list or a mapping", value)
    if absent(value):
        raise Fault(f"{what} is missing", value)
    return clean(str(value))


def number(value: object, what: str, units: Mapping[str, Decimal] | None = None) -> Decimal:
    """A finite number, exactly as typed."""
    text = str(value).strip()
    match = _QUANTITY.fullmatch(text)
    unit = match[2].lower() if match else ""
    if not match or (unit and unit not in (units or {})):
        shown = "a list or a mapping" if isinstance(value, Mapping | list) else repr(text[:40])
        hint = ". Units are s, min, h, days, weeks, months and years" if match and units is _HOURS else ""
        raise Fault(f"{what} must be a number, not {shown}{hint}", value)
    result = Decimal(match[1]) * units[unit] if unit and units else Decimal(match[1])
    if result and not -300 <= result.adjusted() <= 300:
        raise Fault(f"{what} is {text[:40]}, outside the range of 1e-300 to 1e300", value)
    return result


def amount(value: object, what: str, units: Mapping[str, Decimal] | None = None) -> Decimal:
    result = number(value, what, units)
    if result < 0:
        raise Fault(f"{what} cannot be negative, and is {value}", value)
    return result


def probability(value: object, what: str) -> Decimal:
    result = number(value, what, _PERCENT)
    if not 0 <= result <= 1:
        hint = f". For a percentage, write {value}%" if 2 <= result <= 100 and "%" not in str(value) else ""
        raise Fault(f"{what} must lie between 0 and 1, and is {value}{hint}", value)
    return result


def hours(value: object, what: str) -> Decimal:
    return amount(value, what, _HOURS)


def whole(value: object, what: str) -> int:
    result = number(value, what)
    if result != result.to_integral_value():
        raise Fault(f"{what} must be a whole number, not {value}", value)
    return int(result)


def capacity(value: object, what: str = "capacity") -> Fraction | None:
    if isinstance(value, Fraction) and value >= 0:
        return value
    return None if absent(value) else Fraction(amount(value, what))


def demand(value: object, full_capacity: Fraction) -> Fraction:
    """An amount, or a percentage of the full capacity."""
    if isinstance(value, Fraction) and value >= 0:
        return value
    return Fraction(amount(value, "demand", _PERCENT)) * (full_capacity if "%" in str(value) else 1)


def switch(value: object, what: str) -> bool:
    text = "" if value is None else str(value).strip().lower()
    if text not in _SWITCH:
        raise Fault(f"{what} must be true or false, not {text[:40]!r}", value)
    return _SWITCH[text]


def mapping(value: object, what: str, keys: Collection[str] | None = None) -> Mapping[str, Any]:
    """The value as a mapping whose keys are all among `keys`. Nothing at all is an empty one."""
    if not isinstance(value, Mapping):
        if absent(value):
            return {}
        raise Fault(f"{what} must be a mapping, such as {{key: value}}", value)
    if keys is not None:
        for key in value:
            if key not in keys:
                raise Fault(f"unknown key {str(key)!r}. {suggestion(str(key), keys)}", key)
    return value


def sequence(value: object, what: str) -> list[Any]:
    """The value as a list. A single value is a list of one."""
    if isinstance(value, Mapping):
        raise Fault(f"{what} must be a list, such as [a, b]", value)
    return list(value) if isinstance(value, list | tuple) else [] if absent(value) else [value]
