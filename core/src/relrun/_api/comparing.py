"""Every method on one model, side by side."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Unpack

from attrs import evolve, frozen

from relrun._api.listing import methods as list_methods
from relrun._api.loading import Arguments, Loadable, prepare
from relrun._solving.result import Result
from relrun._wording import suggestion
from relrun.errors import InputError, RelrunError
from relrun.models import figures_of

COMPARE_TIME_LIMIT = 10.0
# Each exact figure may be off by 1e-9, so two may differ by twice that.
_AGREEMENT = 2e-9


@frozen
class Skipped:
    """A method that gave no answer. `ran` is false when it declined the model without starting."""

    method: str
    reason: str
    ran: bool = False

    def to_dict(self) -> dict[str, Any]:
        return {"method": self.method, "skipped": self.reason}


@frozen
class Comparison:
    results: tuple[Result, ...]
    skipped: tuple[Skipped, ...] = ()

    @property
    def disagreements(self) -> list[str]:
        """Exact methods that differ, and proven intervals that exclude an exact value or each other."""
        exact = [result for result in self.results if result.kind == "exact"]
        bounds = [result for result in self.results if result.kind == "bounds"]
        if not exact:
            return [text for i, a in enumerate(bounds) for b in bounds[i + 1 :] for text in _exclusion(a, b)]
        # The value that most methods share is the yardstick, so that the odd one out gets the blame.
        usual = min(
            exact, key=lambda a: (sum(any(differences(b, a)) for b in exact), a.method != "enumeration")
        )
        found = [text for result in exact for text in differences(result, usual)]
        return found + [text for result in bounds for text in _exclusion(result, usual)]

    def to_list(self) -> list[dict[str, Any]]:
        """The document that `relrun compare --json` prints."""
        return [result.to_dict() for result in self.results] + [each.to_dict() for each in self.skipped]


def differences(result: Result, usual: Result) -> Iterator[str]:
    """The first figure, if any, in which two exact results differ."""
    for figure in ("unreliability", "reliability", "frequency"):
        got, wanted = getattr(result, figure), getattr(usual, figure)
        if None not in (got, wanted) and not math.isclose(got, wanted, rel_tol=_AGREEMENT, abs_tol=1e-300):
            yield f"{result.method} gives the {figure} {got!r}, and {usual.method} gives {wanted!r}"
            return


def _exclusion(result: Result, other: Result) -> Iterator[str]:
    (low, high), (least, most) = result.unreliability_bounds or (0, 1), other.unreliability_bounds or (0, 1)
    if low > most * (1 + _AGREEMENT) or high < least * (1 - _AGREEMENT):
        value = repr(least) if least == most else f"[{least!r}, {most!r}]"
        yield f"the bounds [{low!r}, {high!r}] of {result.method} exclude {value}, from {other.method}"


def compare(
    model: Loadable, methods: Iterable[str] | None = None, **arguments: Unpack[Arguments]
) -> Comparison:
    """Run these methods, or all that apply, each in its own process and under its own time limit.

    It takes the keyword arguments of `solve`. The time limit is 10 s by default, and each of
    `options` goes to the methods that declare it.
    """
    from relrun._solving.isolation import solve_apart

    if arguments.get("time_limit") is None:
        arguments["time_limit"] = COMPARE_TIME_LIMIT
    loaded, request = prepare(model, arguments)
    figures_of(loaded)
    known = {info.name: info for info in list_methods(loaded, registry=request.registry)}
    names: Sequence[str] = list(request.registry.methods) if methods is None else list(dict.fromkeys(methods))
    chosen = [known[name] if name in known else known[request.registry.method(name).name] for name in names]
    declared = {option.name for info in chosen for option in info.options}
    for option in request.options.keys() - declared:
        raise InputError(
            f"none of the methods has an option {option!r}. {suggestion(option, sorted(declared))}"
        )
    results, skipped = [], []
    for info in chosen:
        if info.reason:
            skipped.append(Skipped(info.name, info.reason))
            continue
        options = {o.name: request.options[o.name] for o in info.options if o.name in request.options}
        try:
            result = solve_apart(loaded, info.name, evolve(request, options=options))
            results.append(evolve(result, method=info.name))
        except InputError:
            raise
        except RelrunError as error:
            skipped.append(Skipped(info.name, str(error).splitlines()[0], ran=True))
    return Comparison(tuple(results), tuple(skipped))
