"""The conformance kit: run a method or a reduction against the truth table on seeded random models."""

from relrun.testing._checks import check_method, check_reduction
from relrun.testing._models import random_models

__all__ = ["check_method", "check_reduction", "random_models"]
