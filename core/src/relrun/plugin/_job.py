"""What a method is handed beside the model."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from attrs import Factory, define, field

from relrun._budget import Budget
from relrun.plugin._answer import Answer

if TYPE_CHECKING:
    from concurrent.futures import Executor

DEFAULT_RTOL = 1e-6


@define(kw_only=True)
class Job:
    """One run of one method on one model.

    `options` has every declared option, checked. `rtol` and `seed` are None unless the user gave
    them. `details` receives the method's own figures, as values that JSON can hold. A method
    that splits its work uses `jobs` cores, or submits picklable tasks to `executor` if there is one.
    """

    budget: Budget = Factory(Budget)
    options: Mapping[str, Any] = Factory(dict)
    rtol: float | None = None
    seed: int | None = None
    jobs: int = 1
    executor: "Executor | None" = None
    details: dict[str, Any] = Factory(dict)
    # This model's share of the unreliability that the reductions have already accounted for.
    _known_unreliability: float = 0.0
    _warnings: list[str] = field(factory=list, init=False)
    _offered: Answer | None = field(default=None, init=False)

    def warn(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings.append(message)

    def offer(self, answer: Answer) -> None:
        """Record the best answer so far. The user gets it if a limit or Ctrl-C stops the method."""
        self._offered = answer

    def narrow_enough(self, low: float, high: float) -> bool:
        """Whether this proven interval on the unreliability meets `--rtol`."""
        rtol = DEFAULT_RTOL if self.rtol is None else self.rtol
        return high - low <= rtol * (low + self._known_unreliability)
