"""Algorithms that several families of methods are built from."""

from relrun.blocks._arcs import Arc, Arcs, bits
from relrun.blocks._biconnected import biconnected_blocks
from relrun.blocks._cuts import minimal_cuts
from relrun.blocks._disjoint import disjoint_products
from relrun.blocks._paths import distances_to, minimal_paths
from relrun.blocks._recursion import Recursion, unwind
from relrun.blocks._reducible import Branch, ReducibleGraph

__all__ = [
    "Arc",
    "Arcs",
    "Branch",
    "Recursion",
    "ReducibleGraph",
    "biconnected_blocks",
    "bits",
    "disjoint_products",
    "distances_to",
    "minimal_cuts",
    "minimal_paths",
    "unwind",
]
