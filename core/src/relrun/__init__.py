"""How likely a network is to stay up, how often it fails, and why.

The public API is the names in `__all__` here and in `relrun.models`, `relrun.formulas`,
`relrun.plugin`, `relrun.blocks`, `relrun.analyses`, `relrun.testing` and `relrun.errors`, and the
hooks in `relrun.hookspecs`.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from relrun._api.loading import load
from relrun._api.solving import solve
from relrun._api.targets import TargetCheck, Verdict, check_targets
from relrun._registry import Registry
from relrun._solving.result import Interrupted, Result
from relrun.errors import InputError, LimitReached, NotApplicable, PluginError, RelrunError, RelrunWarning
from relrun.formulas import Evaluator, Formula
from relrun.models import Model, Network

# What the main job does not need is imported on first use, which keeps a small job's start short.
_ON_FIRST_USE = {
    "_api.batch": ("batch",),
    "_api.batch_rows": ("BatchRow",),
    "_api.capacity": ("CapacityLevel", "Distribution", "distribution"),
    "_api.checking": ("ModelCheck", "check"),
    "_api.comparing": ("compare", "compare_many"),
    "_api.comparison": ("Comparison", "Skipped"),
    "_api.comparison_table": ("ComparisonTable",),
    "_api.converting": ("convert",),
    "_api.formulas": ("ModelFormula", "formula"),
    "_api.listing": ("MethodInfo", "methods"),
}

if TYPE_CHECKING:
    from relrun import analyses
    from relrun._api.batch import batch
    from relrun._api.batch_rows import BatchRow
    from relrun._api.capacity import CapacityLevel, Distribution, distribution
    from relrun._api.checking import ModelCheck, check
    from relrun._api.comparing import compare, compare_many
    from relrun._api.comparison import Comparison, Skipped
    from relrun._api.comparison_table import ComparisonTable
    from relrun._api.converting import convert
    from relrun._api.formulas import ModelFormula, formula
    from relrun._api.listing import MethodInfo, methods
else:

    def __getattr__(name: str) -> object:
        if name == "analyses":
            return _import_module("relrun.analyses")
        for module, names in _ON_FIRST_USE.items():
            if name in names:
                return getattr(_import_module(f"relrun.{module}"), name)
        raise AttributeError(f"module 'relrun' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "BatchRow",
    "CapacityLevel",
    "Comparison",
    "ComparisonTable",
    "Distribution",
    "Evaluator",
    "Formula",
    "InputError",
    "Interrupted",
    "LimitReached",
    "MethodInfo",
    "Model",
    "ModelCheck",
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
    "analyses",
    "batch",
    "check",
    "check_targets",
    "compare",
    "compare_many",
    "convert",
    "distribution",
    "formula",
    "load",
    "methods",
    "solve",
]
