"""The options that shape a model as it loads."""

from dataclasses import dataclass
from typing import Annotated, Any

from relrun._cli.options import value_option


@dataclass
class ModelOptions:
    """Each field is the keyword argument of `relrun.load` with its name."""

    source: Annotated[str | None, value_option("--source", "NODE", "Replace the file's source.")] = None
    terminals: Annotated[
        list[str] | None,
        value_option(
            "--terminal", "NODE", "Replace the file's terminals; repeatable. id:7 selects by id.", "-t"
        ),
    ] = None
    demand: Annotated[
        str | None, value_option("--demand", "AMOUNT", "Replace the file's demand: 1500 or 75%.")
    ] = None
    p: Annotated[
        str | None, value_option("--p", "P", "Chance of being up, for links and components with none.")
    ] = None
    q: Annotated[str | None, value_option("--q", "Q", "Chance of being down, likewise.")] = None
    mttf: Annotated[
        str | None, value_option("--mttf", "TIME", "Mean time up, likewise: hours, or '99 days'.")
    ] = None
    mttr: Annotated[str | None, value_option("--mttr", "TIME", "Mean time down, likewise.")] = None
    node_p: Annotated[
        str | None, value_option("--node-p", "P", "Chance of being up, for nodes with none.")
    ] = None
    node_q: Annotated[str | None, value_option("--node-q", "Q", "Chance of being down, likewise.")] = None
    up: Annotated[list[str] | None, value_option("--up", "NAME", "Hold an element up; repeatable.")] = None
    down: Annotated[list[str] | None, value_option("--down", "NAME", "Hold an element down; repeatable.")] = (
        None
    )
    time: Annotated[
        str | None, value_option("--time", "TIME", "The mission time, for elements with a lifetime.")
    ] = None

    def keywords(self) -> Any:
        return {name: None if value == [] else value for name, value in vars(self).items()}
