"""The reductions in words: the steps, and what remained."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import chain, islice
from typing import Any

from relrun.models import Network
from relrun_planar._shrinking import Ends, Step

Namer = Callable[[int], str]

_MOST_NAMED = 12


class Account:
    """Collects the `details` of a run, with at most `limit` lines in each list."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._rules = Counter[str]()
        self._steps: list[str] = []
        self._remained: list[str] = []
        self._blocks = 0

    def add(self, steps: Sequence[Step], name: Namer, where: str = "") -> None:
        for step in steps:
            if step.rule == "last link":
                self._blocks += 1
                if len(self._remained) < self._limit:
                    self._remained.append(f"one link{where}, {_path(step.nodes, name)}")
            else:
                self._rules[step.rule + where] += 1
                if len(self._steps) < self._limit:
                    self._steps.append(f"{step.rule}{where}: {_in_words(step, name)}")

    def details(self) -> dict[str, Any]:
        return {
            "rules": dict(self._rules),
            "steps": with_rest(self._steps, self._rules.total()),
            "remained": with_rest(self._remained, self._blocks),
        }


def with_rest(lines: list[str], total: int) -> list[str]:
    rest = total - len(lines)
    return [*lines, f"and {rest:,} more (-o steps=N lists N)"] if rest else lines


def node_names(network: Network) -> Namer:
    return lambda node: network.nodes[node].name if node >= 0 else f"star {-node}"


def face_names(face: int) -> str:
    return f"face {face}" if face >= 0 else f"star {-face}"


def left_over(links: Collection[Ends], name: Namer) -> str:
    return unreduced(len(set(chain.from_iterable(links))), len(links), (_path(ends, name) for ends in links))


def unreduced(nodes: int, links: int, listing: Iterable[str]) -> str:
    rest = f", and {links - _MOST_NAMED:,} more" if links > _MOST_NAMED else ""
    return f"{nodes:,} nodes and {links:,} links unreduced ({', '.join(islice(listing, _MOST_NAMED))}{rest})"


def _path(nodes: Iterable[int], name: Namer) -> str:
    return " - ".join(map(name, nodes))


def _in_words(step: Step, name: Namer) -> str:
    if step.rule == "parallel":
        return f"two links {_path(step.nodes, name)} become one"
    if step.rule == "degree 2":
        return f"{_path(step.nodes, name)} becomes {_path(step.nodes[::2], name)}"
    corners, inner = (", ".join(map(name, nodes)) for nodes in (step.nodes[:3], step.nodes[3:]))
    if step.rule == "trisubgraph":
        return f"{inner} become {name(step.made)}, between {corners}"
    return f"the triangle {corners} becomes {name(step.made)}" + (f", taking in {inner}" if inner else "")
