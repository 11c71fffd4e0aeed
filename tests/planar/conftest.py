import random

import pytest

from relrun.models import Figures, Link, NetworkModel, Node

_STYLES = {
    "ordinary": lambda rng: round(rng.uniform(0.01, 0.7), 3),
    "tiny": lambda rng: rng.randint(1, 9) * 10.0 ** -rng.randint(6, 10),
    "extreme": lambda rng: rng.choice([0, 0, 1, 1e-9, 0.3, 0.6]),
}


@pytest.fixture
def network():
    """Makes a model of a networkx graph, with its links shuffled. `q` is a number or a style."""
    rng = random.Random(1)

    def made(graph, q=None, terminals=None, rate=None):
        draw = (lambda rng: q) if isinstance(q, float) else _STYLES[q or rng.choice(list(_STYLES))]
        ends = rng.sample(list(graph.edges()), graph.number_of_edges())
        links = [
            Link(f"e{i}", str(a), str(b), Figures.from_q(draw(rng), rate or round(rng.uniform(0.01, 2), 3)))
            for i, (a, b) in enumerate(ends)
        ]
        return NetworkModel([Node(str(node)) for node in graph], links, terminals=terminals)

    return made
