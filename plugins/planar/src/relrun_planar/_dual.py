"""The planar dual, in which a cut of the graph is a cycle (Hayashi §2.4)."""

from collections import defaultdict
from collections.abc import Collection
from itertools import combinations

from relrun.errors import LimitReached
from relrun.plugin import Budget
from relrun_planar._shrinking import Ends

# What networkx's planarity test takes at least, for each link.
_SECONDS, _BYTES = 5e-5, 2500


def dual_of(ends: Collection[Ends], budget: Budget) -> list[Ends] | None:
    """The two faces beside each link of a simple 2-connected graph, or None if it is not planar."""
    import networkx

    # The test cannot poll the budget, so it does not start unless it may fit.
    budget.reserve(_BYTES * len(ends))
    if _SECONDS * len(ends) > budget.seconds_left:
        raise LimitReached(f"the planarity test of {len(ends):,} links does not fit the time limit")
    embedding = networkx.check_planarity(networkx.Graph(list(ends)))[1]
    if not isinstance(embedding, networkx.PlanarEmbedding):
        return None
    face_of: dict[Ends, int] = {}
    faces = 0
    for side in embedding.edges:
        faces += side not in face_of
        while side not in face_of:
            budget.poll()
            face_of[side] = faces
            side = embedding.next_face_half_edge(*side)
    return [(face_of[a, b], face_of[b, a]) for a, b in ends]


def surely_irreducible(ends: Collection[Ends]) -> bool:
    """Whether tests that need no embedding show that a graph of least degree 3 has no dual that reduces."""
    around: dict[int, set[int]] = defaultdict(set)
    for a, b in ends:
        around[a].add(b)
        around[b].add(a)
    return not _has_a_first_step(around) or _contracts_to_degree_four(around)


def _has_a_first_step(around: dict[int, set[int]]) -> bool:
    """Seen from the graph, every step in the dual needs a node of degree 3 on a triangle or a four-cycle."""
    return any(
        b in around[a] or len(around[a] & around[b]) > 1
        for neighbours in around.values()
        if len(neighbours) == 3
        for a, b in combinations(neighbours, 2)
    )


def _contracts_to_degree_four(around: dict[int, set[int]]) -> bool:
    """Contracts nodes of degree 3 or less, in place.

    A minor with none left has K5 or the octahedron as a minor (Halin and Jung), and the
    octahedron's dual is the cube.
    """
    waiting = list(around)
    while waiting:
        if (node := waiting.pop()) not in around or len(around[node]) > 3:
            continue
        neighbours = around.pop(node)
        if not neighbours:
            return False
        # Keep as many links as possible.
        heir = min(neighbours, key=lambda other: (len(around[other] & neighbours), len(around[other])))
        for other in neighbours:
            around[other].remove(node)
            if other != heir:
                around[other].add(heir)
                around[heir].add(other)
        waiting += neighbours
    return True
