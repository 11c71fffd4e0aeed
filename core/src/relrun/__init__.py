"""How likely a network is to stay up, how often it fails, and why.

The public API is the names in `__all__` here and in `relrun.models`, `relrun.formulas`,
`relrun.plugin`, `relrun.blocks` and `relrun.testing`, and the hooks in `relrun.hookspecs`.
"""

from relrun._api.capacity import CapacityLevel, Distribution, distribution
from relrun._api.comparing import Comparison, Skipped, compare
from relrun._api.formulas import ModelFormula, formula
from relrun._api.listing import MethodInfo, methods
from relrun._api.loading import load
from relrun._api.solving import solve
from relrun._api.targets import TargetCheck, Verdict, check_targets
from relrun._registry import Registry
from relrun._solving.result import Interrupted, Result
from relrun.errors import InputError, LimitReached, NotApplicable, PluginError, RelrunError, RelrunWarning
from relrun.formulas import Evaluator, Formula
from relrun.models import Model, Network

__all__ = [
    "CapacityLevel",
    "Comparison",
    "Distribution",
    "Evaluator",
    "Formula",
    "InputError",
    "Interrupted",
    "LimitReached",
    "MethodInfo",
    "Model",
    "ModelFormula",
    "Network",
    "NotApplicable",
    "PluginError",
    "Registry",
    "RelrunError",
    "RelrunWarning",
    "Result",
    "Skipped",
    "TargetCheck",
    "Verdict",
    "check_targets",
    "compare",
    "distribution",
    "formula",
    "load",
    "methods",
    "solve",
]
