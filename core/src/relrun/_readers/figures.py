"""An element's figures, from every form in which a file may give them."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from relrun._readers import values
from relrun._readers.values import Fault
from relrun._wording import listed
from relrun.models import Figures, Lifetime

# The keys of one group say the same thing in different ways, so one of them hides a default's others.
_GROUPS = {
    "p": "probability",
    "q": "probability",
    "mttf": "failure",
    "mtbf": "failure",
    "failure_rate": "failure",
    "failure_rate_per_km": "failure",
    "mttr": "repair",
    "repair_rate": "repair",
    "lifetime": "lifetime",
}
FIGURE_KEYS = tuple(_GROUPS)
# A probability beside both rates is usually a rounded copy of what they give.
_AGREEMENT = Decimal("1e-6")


def stated(record: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key in _GROUPS and not values.absent(value)}


class Defaults:
    """Completes the figures of one class of elements from layers of defaults, the nearest first."""

    def __init__(self, layers: Sequence[Mapping[str, Any]]) -> None:
        self._layers = [stated(layer) for layer in layers]
        self._known: dict[object, Figures | Lifetime | None] = {}
        self.used = False

    def figures(self, record: Mapping[str, Any], length: Decimal | None = None) -> Figures | Lifetime | None:
        own = stated(record)
        key = (length, *own, *map(str, own.values()))
        if key not in self._known:
            self._known[key] = _figures(self._completed(own), length)
        return self._known[key]

    def _completed(self, given: dict[str, Any]) -> dict[str, Any]:
        for layer in self._layers:
            groups = {_GROUPS[key] for key in given}
            if groups & {"probability", "lifetime"} or {"failure", "repair"} <= groups:
                break
            self.used = True
            offered = {key: value for key, value in layer.items() if _GROUPS[key] not in groups}
            if groups and {"failure", "repair"} <= groups.union(map(_GROUPS.__getitem__, offered)):
                offered = {key: value for key, value in offered.items() if _GROUPS[key] != "probability"}
            given = offered | given
        return given


def _figures(given: Mapping[str, Any], length: Decimal | None) -> Figures | Lifetime | None:
    if not given:
        return None
    if "lifetime" in given:
        if len(given) > 1:
            raise Fault("a lifetime has no repair, and stands without other figures", given["lifetime"])
        return _lifetime(given["lifetime"])
    sides = _probabilities(given)
    rate, repair_hours = _failure_rate(given, length), _repair_hours(given)
    if rate is not None and repair_hours is not None:
        odds = rate * repair_hours
        derived = 1 / (1 + odds), odds / (1 + odds)
        if sides and any(abs(a - b) > _AGREEMENT * a for a, b in zip(derived, sides, strict=True)):
            raise Fault(f"{listed(given)} contradict each other: the rates give q = {derived[1]:.6g}")
        sides = derived
    if sides is None:
        lacking = "mttf or failure_rate" if rate is None else "mttr or repair_rate"
        raise Fault(f"{listed(given)} needs {lacking} beside it, or p or q")
    p, q = sides
    if rate is None and repair_hours is not None:
        if q and not repair_hours:
            raise Fault("with an mttr of 0 it is never down, so q must be 0")
        rate = q / (p * repair_hours) if p and q else Decimal(0)
    per_hour = None if rate is None else float(rate)
    return Figures.from_p(p, per_hour) if p < q else Figures.from_q(q, per_hour)


def _probabilities(given: Mapping[str, Any]) -> tuple[Decimal, Decimal] | None:
    p, q = (values.probability(given[key], key) if key in given else None for key in "pq")
    if q is None:
        return None if p is None else (p, 1 - p)
    if p is None:
        return 1 - q, q
    if abs(p + q - 1) > Decimal("1e-15"):
        raise Fault(f"p = {p} and q = {q} do not add up to 1. Give one of them.", given["q"])
    return p, q


def _only(given: Mapping[str, Any], group: str) -> str | None:
    keys = [key for key in given if _GROUPS[key] == group]
    if len(keys) > 1:
        raise Fault(f"{listed(keys)} say the same thing. Give one of them.", given[keys[-1]])
    return keys[0] if keys else None


def _failure_rate(given: Mapping[str, Any], length: Decimal | None) -> Decimal | None:
    key = _only(given, "failure")
    if key is None:
        return None
    if key in ("mttf", "mtbf"):
        return 1 / _above_zero(values.hours(given[key], key), given, key)
    if key == "failure_rate":
        return values.amount(given[key], key)
    if length is None:
        raise Fault("failure_rate_per_km needs a length")
    return values.amount(given[key], key) * length


def _repair_hours(given: Mapping[str, Any]) -> Decimal | None:
    key = _only(given, "repair")
    if key == "repair_rate":
        return 1 / _above_zero(values.amount(given[key], key), given, key)
    return values.hours(given[key], key) if key else None


def _above_zero(number: Decimal, given: Mapping[str, Any], key: str) -> Decimal:
    if not number:
        raise Fault(f"{key} must be above 0", given[key])
    return number


def _lifetime(value: object) -> Lifetime:
    laws = values.mapping(value, "lifetime", ("exponential", "weibull"))
    if len(laws) != 1:
        raise Fault("a lifetime is {exponential: {rate}} or {weibull: {scale, shape}}", value)
    ((law, parameters),) = laws.items()
    keys = ("rate",) if law == "exponential" else ("scale", "shape")
    given = values.mapping(parameters, law, keys)
    if len(given) < len(keys):
        raise Fault(f"{law} needs {listed(keys)}", law)
    parse = {"rate": values.amount, "scale": values.hours, "shape": values.amount}
    first, *shape = (_above_zero(parse[key](given[key], key), given, key) for key in keys)
    return Lifetime(float(first), float(shape[0])) if shape else Lifetime(float(1 / first))


def written(figures: Figures | Lifetime | None) -> dict[str, Any]:
    """The keys that read back as these figures."""
    if figures is None:
        return {}
    if isinstance(figures, Lifetime):
        return {"lifetime": {"weibull": {"scale": figures.scale, "shape": figures.shape}}}
    rate = {} if figures.failure_rate is None else {"failure_rate": figures.failure_rate}
    return {"p": figures.p, **rate} if figures.p < figures.q else {"q": figures.q, **rate}
