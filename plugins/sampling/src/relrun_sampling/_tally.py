"""Sums of samples, and the 95% intervals that follow from them."""

import math
import sys
from typing import NamedTuple

import numpy as np

from relrun_sampling._system import Floats

_Z = 1.959963984540054


class Sums(NamedTuple):
    """`total` and `squares` are in units of exp(`scale`), since the square of 1e-200 is no float."""

    samples: int = 0
    scale: float = -math.inf
    total: float = 0.0
    squares: float = 0.0

    @classmethod
    def of_logarithms(cls, logarithms: Floats) -> "Sums":
        scale = float(logarithms.max())
        if scale == -math.inf:
            return cls(len(logarithms))
        values = np.exp(logarithms - scale)
        return cls(len(values), scale, float(values.sum()), float(np.square(values).sum()))

    def merged(self, other: "Sums") -> "Sums":
        large, small = (self, other) if self.scale >= other.scale else (other, self)
        factor = math.exp(small.scale - large.scale) if small.total else 0.0
        total, squares = large.total + small.total * factor, large.squares + small.squares * factor**2
        return Sums(self.samples + other.samples, large.scale, total, squares)

    @property
    def mean(self) -> float:
        return self.total / self.samples * math.exp(self.scale)

    @property
    def effective_count(self) -> float:
        """How many samples of equal weight would say as much."""
        return self.total**2 / self.squares if self.squares else 0.0

    @property
    def relative_half_width(self) -> float:
        if not self.total or self.samples < 2:
            return math.inf
        relative_variance = max(0.0, self.samples / self.effective_count - 1)
        # Even samples that all agree may have missed something that happens once in n draws.
        return _Z * math.sqrt((relative_variance + 4 / self.samples) / (self.samples - 1))


def wilson_interval(hits: Sums) -> tuple[float, float]:
    """Wilson's score interval with a continuity correction. With no hit, it is 0 to about 4.8 / n."""
    n, k = hits.samples, hits.total

    def end(k: float, z: float) -> float:
        return (k + z * z / 2 + z * math.sqrt(k * (n - k) / n + z * z / 4)) / (n + z * z)

    return end(k - 0.5, -_Z) if k else 0.0, end(k + 0.5, _Z) if k < n else 1.0


def skewed_interval(sums: Sums) -> tuple[float, float]:
    """The normal interval, but with an error that grows with the true mean, as a Poisson count's does.

    A run that has missed its rare large samples understates both the mean and the variance. This
    leaves it more room above, and is the usual interval once the error is small.
    """
    width = sums.relative_half_width
    if width == math.inf:
        return 0.0, math.inf
    factor = (width / 2 + math.sqrt(1 + width * width / 4)) ** 2
    return sums.mean / factor, max(sums.mean * factor, sys.float_info.min)
