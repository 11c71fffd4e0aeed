"""Small random models of every kind, rich in edge cases."""

import random
from collections.abc import Callable, Iterator
from fractions import Fraction

from relrun.models import Element, Figures, KOutOfN, Link, Model, NetworkModel, Node, Risk, Route, Routes

_Draw = Callable[[], Figures]


def random_models(seed: int = 0) -> Iterator[Model]:
    """An endless, repeatable stream of models with at most 13 elements.

    It has p of 0 and 1, tiny q and tiny p, rates, parallel links, self loops, pieces, directed
    links, failing nodes, shared risks, demands, k-out-of-n systems and routes.
    """
    rng = random.Random(seed)
    makers: list[Callable[[random.Random, _Draw], Model]] = [_network, _flow, _k_out_of_n, _routes]
    while True:
        yield rng.choices(makers, [12, 2, 1, 1])[0](rng, _figures(rng))


def _figures(rng: random.Random) -> _Draw:
    with_rates = rng.random() < 0.6

    def ordinary() -> float:
        return round(rng.uniform(0.01, 0.7), 3)

    def tiny() -> float:
        return rng.randint(1, 9) * 10.0 ** -rng.randint(6, 10)

    def extreme() -> float:
        return rng.choice([0, 0, 1, tiny(), ordinary(), ordinary()])

    same = rng.choice([ordinary, tiny])()
    styles: list[Callable[[], float]] = [ordinary, tiny, extreme, lambda: same]
    style = rng.choices(styles, [4, 2, 2, 2])[0]
    make = Figures.from_p if rng.random() < 0.1 else Figures.from_q
    return lambda: make(style(), round(rng.uniform(0.001, 2), 3) if with_rates else None)


def _ends(rng: random.Random, size: int) -> list[tuple[int, int]]:
    ends = [(rng.randrange(node), node) for node in range(1, size) if rng.random() < 0.97]
    simple = [(a, b) for b in range(size) for a in range(b) if (a, b) not in ends]
    extra = rng.sample(simple, min(len(simple), rng.choice([0, 1, 3, 5, 10]), 10 - len(ends)))
    ends += [pair if rng.random() < 0.5 else pair[::-1] for pair in extra]
    if len(ends) < 9 and rng.random() < 0.3:
        ends += [(rng.randrange(size), rng.randrange(size)) for _ in range(2)]
    rng.shuffle(ends)
    return ends


def _network(rng: random.Random, draw: _Draw) -> NetworkModel:
    size = rng.choice([1, 2, 3, 3, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 7, 7])
    names = [f"n{i}" for i in range(size)]
    one_way = rng.choice([0, 0, 0, 0.4, 1])
    links = [
        Link(f"e{i}", names[a], names[b], draw(), directed=rng.random() < one_way)
        for i, (a, b) in enumerate(_ends(rng, size))
    ]
    failing = rng.sample(names, min(size, rng.choice([0, 0, 0, 0, 1, 2])))
    risks = []
    if links and rng.random() < 0.2:
        for name in ("duct", "power")[: min(rng.randint(1, 2), 13 - len(links) - len(failing))]:
            members = [link.name for link in rng.sample(links, min(len(links), rng.randint(1, 3)))]
            risks.append(Risk(name, draw(), links=members, nodes=rng.sample(names, rng.randint(0, 1))))
    others = rng.choice([size - 1, size - 1, 1, 1, rng.randrange(size)])
    terminals = [names[0], *rng.sample(names[1:], min(others, size - 1))]
    nodes = [Node(name, draw() if name in failing else None) for name in rng.sample(names, size)]
    return NetworkModel(nodes, links, risks=risks, source=names[0], terminals=terminals)


def _amount(rng: random.Random) -> Fraction:
    return Fraction(rng.choice(["0", "0.1", "0.7", "1", "1", "2", "2", "3"]))


def _flow(rng: random.Random, draw: _Draw) -> NetworkModel:
    names = [f"n{i}" for i in range(rng.randint(2, 5))]
    one_way = rng.choice([0, 0.4, 1])
    links = [
        Link(f"e{i}", names[a], names[b], draw(), directed=rng.random() < one_way, capacity=_amount(rng))
        for i, (a, b) in enumerate(_ends(rng, len(names))[:6])
    ]
    special = rng.choice([*names, None, None])
    nodes = [
        Node(name, rng.choice([draw(), None]), capacity=rng.choice([_amount(rng), None]))
        if name == special
        else Node(name)
        for name in names
    ]
    risks = (
        [Risk("duct", draw(), links=[link.name for link in links[:2]])]
        if links and rng.random() < 0.15
        else []
    )
    demand = rng.choice([_amount(rng), Fraction("0.8")])
    return NetworkModel(nodes, links, risks=risks, source=names[0], terminals=names[-1:], demand=demand)


def _k_out_of_n(rng: random.Random, draw: _Draw) -> KOutOfN:
    n = rng.randint(1, 9)
    return KOutOfN(
        rng.randint(1, n), "G" if rng.random() < 0.5 else "F", [Element(f"c{i}", draw()) for i in range(n)]
    )


def _routes(rng: random.Random, draw: _Draw) -> Routes:
    names = [f"c{i}" for i in range(rng.randint(1, 8))]
    routes = [
        Route(f"r{i}", rng.sample(names, rng.randint(1, min(3, len(names)))), _amount(rng))
        for i in range(rng.randint(1, 6))
    ]
    demand = sum(route.capacity for route in routes) * Fraction(rng.choice([0, 1, 2, 3, 4, 5, 6, 8, 9]), 8)
    return Routes([Element(name, draw()) for name in names], routes, demand)
