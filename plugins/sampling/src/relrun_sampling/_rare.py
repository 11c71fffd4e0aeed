"""A sample of `rare-event`: the failures whose last cut is a known one, plus all the others.

`_last_cut` meets a bottleneck between two large parts only now and then, and a run could end
without it. So the likeliest cuts are found beforehand and get a term of their own, as in Karp and
Luby's estimator: hold one down, and count it if it is also the last cut.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from relrun.errors import LimitReached
from relrun.models import Network
from relrun.plugin import Budget
from relrun_sampling._last_cut import free_samples, held_samples
from relrun_sampling._likely_cuts import likely_cuts
from relrun_sampling._system import Floats, Integers, System, chances_of, system_of
from relrun_sampling._tally import Sums

# Cuts that are likelier than this together overlap, and the network fails too often to need them.
_LIKELIEST_TOTAL = 0.1
_SHARE_FOR_CUTS = 0.5


class RareEvent(NamedTuple):
    """A cut goes by its key: the exclusive or of the random keys of its elements that can be repaired."""

    system: System
    rate: Floats
    log_repair_rate: Floats
    instant_frequency: Floats
    keys: Integers
    cuts: dict[int, Integers]
    log_chances: Floats
    log_frequencies: Floats

    @classmethod
    def of(cls, network: Network, budget: Budget) -> "RareEvent":
        p, q, frequency = chances_of(network)
        with np.errstate(divide="ignore", invalid="ignore"):
            rate = -np.where(q < p, np.log(q), np.log1p(-p))
            log_repair_rate = np.where(q > 0, np.log(frequency) - np.log(q), -np.inf)
        keys = np.random.default_rng(0).integers(2**63, size=len(q)) * (p > 0)
        number = {element.name: index for index, element in enumerate(network.elements)}
        found = {}
        # Any set of cuts keeps the estimate unbiased, so the search may be cut short.
        with suppress(LimitReached):
            for names in likely_cuts(network, budget.share(_SHARE_FOR_CUTS)):
                cut = np.array(sorted(map(number.__getitem__, names)), np.int64)
                if q[cut].all():
                    found[int(np.bitwise_xor.reduce(keys[cut]))] = cut
        cuts = dict(sorted(found.items()))
        log_chances = np.array([-rate[cut].sum() for cut in cuts.values()], float)
        if np.exp(log_chances).sum() > _LIKELIEST_TOTAL:
            cuts, log_chances = {}, np.empty(0)
        repairs = np.array([np.logaddexp.reduce(log_repair_rate[cut]) for cut in cuts.values()], float)
        instant = np.where(q > 0, 0, frequency)
        return cls(
            system_of(network), rate, log_repair_rate, instant, keys, cuts, log_chances, log_chances + repairs
        )

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Sums, Sums]:
        """The sums of `count` samples of the unreliability, and of the frequency."""
        known = np.array(list(self.cuts), np.int64)
        fails, frequency = self._free(self.rate, self.log_repair_rate, known, count, rng)
        if self.cuts:
            unweighted = np.full(len(self.rate), -np.inf)
            fails = np.logaddexp(fails, self._held(self.log_chances, unweighted, known, count, rng)[0])
        # A cut that is rarely down may still fail often, if it is quickly repaired. So this is a draw apart.
        if np.isfinite(self.log_frequencies).any():
            held = self._held(self.log_frequencies, self.log_repair_rate, known, count, rng)[1]
            frequency = np.logaddexp(frequency, held)
        if self.instant_frequency.any():
            frequency = np.logaddexp(frequency, self._instant(count, rng))
        return Sums.of_logarithms(fails), Sums.of_logarithms(frequency)

    def _free(
        self, rate: Floats, log_weight: Floats, known: Integers, count: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        times = _repair_times(rate, count, rng)
        # numpy sorts several times faster than numba.
        return free_samples(self.system, rate, log_weight, self.keys, known, times, np.argsort(times))

    def _held(
        self, log_shares: Floats, log_weight: Floats, known: Integers, count: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Each sample holds down one known cut, drawn in proportion to its share."""
        log_odds = log_shares - np.logaddexp.reduce(log_shares)
        drawn = rng.choice(len(known), count, p=np.exp(log_odds))
        times = _repair_times(self.rate, count, rng)
        cuts = [self.cuts[key] for key in known[drawn].tolist()]
        # Given that it is down at time 1, an element's repair starts afresh.
        times[np.repeat(np.arange(count), list(map(len, cuts))), np.concatenate(cuts)] += 1
        hits, weights = held_samples(
            self.system, log_weight, self.keys, known[drawn], times, np.argsort(times)
        )
        log_ratio = self.log_chances[drawn] - log_odds[drawn]
        return hits + log_ratio, weights + log_ratio

    def _instant(self, count: int, rng: np.random.Generator) -> Floats:
        """An element that is repaired at once is never down, yet fails. See if taking it down matters."""
        total, parts = self.instant_frequency.sum(), []
        chosen = rng.choice(len(self.rate), count, p=self.instant_frequency / total)
        for element, share in zip(*np.unique(chosen, return_counts=True), strict=True):
            rate, log_weight = self.rate.copy(), np.full(len(self.rate), -np.inf)
            rate[element], log_weight[element] = 0, math.log(total)
            parts.append(self._free(rate, log_weight, np.empty(0, np.int64), share, rng)[1])
        return np.concatenate(parts)


def _repair_times(rate: Floats, count: int, rng: np.random.Generator) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(rate > 0, rng.standard_exponential((count, len(rate))) / rate, np.inf)
