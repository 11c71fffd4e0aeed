"""From a number to a decision: where a system is weak, and what to do about it.

Each function takes a model as `relrun.solve` does, and the same keyword arguments. Each result has
`to_dict`, which is what `--json` prints, and `warnings`; `table` is what `--csv` prints.
"""

from relrun.analyses._importance import Importance, Measures, importance
from relrun.analyses._improve import Change, Improvement, improve
from relrun.analyses._lifetime import SystemLifetime, lifetime
from relrun.analyses._pairs import Pair, Pairs, pairs
from relrun.analyses._polynomial import Polynomial, polynomial
from relrun.analyses._report import Report, report
from relrun.analyses._sets import MinimalSets, cuts, paths
from relrun.analyses._sweep import Sweep, sweep

__all__ = [
    "Change",
    "Importance",
    "Improvement",
    "Measures",
    "MinimalSets",
    "Pair",
    "Pairs",
    "Polynomial",
    "Report",
    "Sweep",
    "SystemLifetime",
    "cuts",
    "importance",
    "improve",
    "lifetime",
    "pairs",
    "paths",
    "polynomial",
    "report",
    "sweep",
]
