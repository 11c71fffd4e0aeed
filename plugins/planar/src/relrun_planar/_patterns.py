"""The two ways on, when every node has degree 3 or more and none of degree 3 is in a triangle.

The duals of the delta-star reducible graphs are the planar partial 3-trees, and the first pattern
is the dual of the cube rule that reduces those. The only other 3-connected planar graph with no
cube in it is the decahedron, which is the second.
"""

from collections.abc import Mapping
from itertools import combinations

Around = Mapping[int, Mapping[int, int]]


def octahedral_triangle(around: Around, node: int) -> tuple[int, int, int] | None:
    """A triangle at the node, if it is in an octahedron of which only the opposite face meets the rest.

    After a delta-star there, nodes of degree 3 carry on until the octahedron is one star.
    """
    if len(around[node]) != 4:
        return None
    for second, third in combinations([other for other in around[node] if len(around[other]) == 4], 2):
        if third in around[second]:
            inner = {node, second, third}
            x, y, z = (around[each].keys() - inner for each in (node, second, third))
            if len(x | y | z) == 3 and x != y != z != x:
                return node, second, (x & y).pop()
    return None


def decahedral_trisubgraph(around: Around, node: int) -> tuple[list[int], list[int]] | None:
    """A face and the four other nodes of a decahedron, if it meets the rest at one link's ends at most.

    That link may be missing, as the rest of the graph stands for it. The face holds both its ends.
    """
    for pole in (node, *around[node]):
        if len(ring := around[pole].keys()) != 5:
            continue
        beyond = {far for near in ring if len(around[near]) == 4 for far in around[near]} - ring - {pole}
        for opposite in sorted(beyond):
            if found := _face_and_rest(around, pole, opposite):
                return found
    return None


def _face_and_rest(around: Around, pole: int, opposite: int) -> tuple[list[int], list[int]] | None:
    ring = list(around[pole])
    nodes = [*ring, pole, opposite]
    within = {node: {other for other in nodes if other in around[node]} for node in nodes}
    ends = [node for node in nodes if len(around[node]) > len(within[node])] or [ring[0], opposite]
    if len(ends) != 2:
        return None
    a, b = ends
    within[a].add(b)
    within[b].add(a)
    if within[opposite] != set(ring) or any(len(within[node]) != 4 for node in ring):
        return None
    face = [a, b, min(within[a] & within[b])]
    return face, [node for node in nodes if node not in face]
