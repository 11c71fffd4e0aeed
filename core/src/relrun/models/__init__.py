"""The systems that relrun answers questions about."""

from relrun.models._figures import Element, Figures, Lifetime, figures_of, has_rates
from relrun.models._k_out_of_n import KOutOfN
from relrun.models._network import NetworkModel
from relrun.models._parts import Link, Node, Risk
from relrun.models._protocols import Model, Network
from relrun.models._routes import Route, Routes
from relrun.models._targets import Target

__all__ = [
    "Element",
    "Figures",
    "KOutOfN",
    "Lifetime",
    "Link",
    "Model",
    "Network",
    "NetworkModel",
    "Node",
    "Risk",
    "Route",
    "Routes",
    "Target",
    "figures_of",
    "has_rates",
]
