"""A reduction, as a plugin declares it."""

from collections.abc import Callable, Mapping, Sequence

from attrs import Factory, frozen

from relrun._budget import Budget
from relrun.formulas import Event, Expr
from relrun.formulas._expression import ONE, ZERO
from relrun.models import Model


@frozen(kw_only=True)
class Reduced:
    """A model made smaller: R = factor × the product of the reliabilities of the parts.

    parts: models that share no element. There are none when the model is solved.
    events: the definition of each new element of the parts. New elements have no figures, and
        names that the model did not use.
    factor: works and fails add up to 1.
    steps: how often each rule was used, for the user.

    The expressions are over the elements of the model as given. Write both sides of each without
    subtraction where you can: they are evaluated once, to 76 digits.
    """

    parts: Sequence[Model]
    events: Mapping[str, Event[Expr]] = Factory(dict)
    factor: Event[Expr] = Factory(lambda: Event(ONE, ZERO))
    steps: Mapping[str, int] = Factory(dict)


@frozen(kw_only=True)
class Reduction:
    """`apply` returns None for a model that it cannot shrink, and must not look at the figures.

    Reductions run by `priority`, lowest first, and then by name, until none applies to any part.
    """

    name: str
    summary: str
    apply: Callable[[Model, Budget], Reduced | None]
    priority: int = 100
