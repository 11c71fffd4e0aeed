"""What the user gets back."""

import math
from collections.abc import Mapping
from typing import Any

from attrs import Factory, frozen

from relrun.plugin import Kind

HOURS_PER_YEAR = 8760


@frozen(kw_only=True)
class Result:
    """One answer. What does not apply is None. Times are in hours, and the frequency is per hour.

    kind `exact`: the figures are right to a relative 1e-9, and both bounds are the unreliability.
    kind `bounds`: `unreliability_bounds` is proven; the figures are its midpoint if it met `rtol`.
    kind `estimate`: `unreliability_bounds` is a 95% confidence interval.
    kind `approximation`: there are no bounds.
    """

    method: str
    kind: Kind
    reliability: float | None
    unreliability: float | None
    unreliability_bounds: tuple[float, float] | None
    frequency: float | None = None
    terms: int | None = None
    literals: int | None = None
    seconds: float = 0.0
    details: Mapping[str, Any] = Factory(dict)
    question: str = ""
    warnings: tuple[str, ...] = ()

    @property
    def mean_up_time(self) -> float | None:
        return self._mean_time(self.reliability)

    @property
    def mean_down_time(self) -> float | None:
        return self._mean_time(self.unreliability)

    @property
    def nines(self) -> float | None:
        """-log10 of the unreliability."""
        if self.unreliability is None:
            return None
        return 0.0 - math.log10(self.unreliability) if self.unreliability else math.inf

    @property
    def downtime_per_year(self) -> float | None:
        """Hours in a year of 365 days."""
        return None if self.unreliability is None else self.unreliability * HOURS_PER_YEAR

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        fields = "method kind reliability unreliability unreliability_bounds frequency mean_up_time"
        more = "mean_down_time terms literals seconds details question warnings"
        return {name: json_value(getattr(self, name)) for name in f"{fields} {more}".split()}

    def _mean_time(self, share: float | None) -> float | None:
        if self.frequency is None or share is None:
            return None
        return share / self.frequency if self.frequency else math.inf if share else None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a method that had an answer so far. That is `result`."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def json_value(value: Any) -> Any:
    """The value as strict JSON holds it: infinity is the string "inf"."""
    if isinstance(value, Mapping):
        return {str(key): json_value(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [json_value(each) for each in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None if math.isnan(value) else str(value)
    return value if value is None or isinstance(value, int | str) else str(value)
