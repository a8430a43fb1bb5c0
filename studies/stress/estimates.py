"""Estimates from independent years, each with a 95% confidence interval."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from gridagora.market.window import Floats, Indices
from gridagora.streams import stream

CONFIDENCE = 0.95
TAIL_LEVEL = 0.95
_RESAMPLES = 1000
_LEAST_YEARS = 5
"""Resampling fewer years than this, of those that a figure rests on, would claim a certainty that is not there."""


class Estimate(NamedTuple):
    """NaN stands for what the sample cannot tell."""

    value: float
    low: float
    high: float


def mean(sample: Floats, least: float = 0.0) -> Estimate:
    """Return the mean with Student's interval, cut off at the `least` that is possible."""
    centre, count = float(sample.mean()), len(sample)
    if count < 2:
        return Estimate(centre, np.nan, np.nan)
    half = float(stats.t.ppf((1 + CONFIDENCE) / 2, count - 1) * sample.std(ddof=1) / np.sqrt(count))
    return Estimate(centre, max(centre - half, least), centre + half)


def chance(successes: int, trials: int) -> Estimate:
    """Return a share with Wilson's interval, which stays honest at 0 and 1."""
    interval = stats.binomtest(successes, trials).proportion_ci(CONFIDENCE, method="wilson")
    return Estimate(successes / trials, float(interval.low), float(interval.high))


class Bootstrap:
    """Percentile intervals for what is not a mean, from resampled years."""

    def __init__(self, years: int, seed: int) -> None:
        self._picks: Indices = stream(seed, "bootstrap").integers(years, size=(_RESAMPLES, years))

    def ratio(self, above: Floats, below: Floats) -> Estimate:
        """Return the ratio of two means."""
        if not below.any():
            return Estimate(np.nan, np.nan, np.nan)
        tops, bottoms = above[self._picks].sum(axis=1), below[self._picks].sum(axis=1)
        return self._around(
            above.sum() / below.sum(), tops[bottoms > 0] / bottoms[bottoms > 0], int(np.count_nonzero(below))
        )

    def tail(self, sample: Floats) -> Estimate:
        """Return the conditional value at risk: the mean of the dearest 1 - TAIL_LEVEL of the years."""
        size = (1 - TAIL_LEVEL) * len(sample)
        weights = np.clip(size - np.arange(len(sample)), 0, 1)[::-1] / size
        return self._around(np.sort(sample) @ weights, np.sort(sample[self._picks], axis=1) @ weights, round(size, 6))

    def _around(self, value: float, resampled: Floats, years: float) -> Estimate:
        if years < _LEAST_YEARS:
            return Estimate(float(value), np.nan, np.nan)
        low, high = np.quantile(resampled, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
        return Estimate(float(value), float(min(low, value)), float(max(high, value)))
