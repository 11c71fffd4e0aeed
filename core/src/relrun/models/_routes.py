"""The model of kind `routes`."""

from collections.abc import Iterable, Mapping
from collections.abc import Set as AbstractSet
from fractions import Fraction
from typing import Self

from attrs import evolve, field, frozen

from relrun._wording import counted
from relrun.errors import InputError
from relrun.models._components import as_components, check_unique, refigured
from relrun.models._figures import Element, Figures
from relrun.models._parts import as_names


@frozen
class Route:
    """It carries its capacity while all the components that it uses are up."""

    name: str
    uses: tuple[str, ...] = field(converter=as_names)
    capacity: Fraction


def _as_routes(routes: Iterable[Route]) -> tuple[Route, ...]:
    return tuple(routes)


@frozen
class Routes:
    """It works when the routes that are up carry the demand together."""

    elements: tuple[Element, ...] = field(converter=as_components)
    routes: tuple[Route, ...] = field(converter=_as_routes)
    demand: Fraction

    def __attrs_post_init__(self) -> None:
        check_unique(self.elements)
        used = {name for route in self.routes for name in route.uses}
        for name in used.difference(element.name for element in self.elements):
            raise InputError(f"a route uses {name!r}, which is not a component")

    @property
    def kind(self) -> str:
        return "routes"

    @property
    def full_capacity(self) -> Fraction:
        return sum((route.capacity for route in self.routes), Fraction())

    def works(self, up: AbstractSet[str]) -> bool:
        return sum(r.capacity for r in self.routes if all(name in up for name in r.uses)) >= self.demand

    def question(self) -> str:
        return f"a capacity of {float(self.demand):.15g} out of {float(self.full_capacity):.15g} survives"

    def summary(self) -> str:
        return f"{counted(len(self.routes), 'route')}, {counted(len(self.elements), 'component')}"

    def warnings(self) -> list[str]:
        if self.demand <= (most := self.full_capacity):
            return []
        return [f"the demand is above the full capacity of {float(most):.15g}, so the reliability is 0"]

    def with_figures(self, figures: Mapping[str, Figures]) -> Self:
        return evolve(self, elements=refigured(self.elements, figures))
