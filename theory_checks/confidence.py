"""Confidence intervals, all two-sided and at one level."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

LEVEL = 0.99
_TAIL = (1 - LEVEL) / 2


class Interval(NamedTuple):
    estimate: float
    low: float
    high: float

    def __str__(self) -> str:
        if self.low == self.high:
            return f"{self.estimate:.4g}"
        return f"{self.estimate:.3g} [{self.low:.3g}, {self.high:.3g}]"

    def scaled(self, factor: float) -> "Interval":
        low, high = sorted([factor * self.low, factor * self.high])
        return Interval(factor * self.estimate, low, high)

    def distance_from(self, target: float) -> "Interval":
        """The interval for ``|quantity - target|``."""
        return Interval(
            abs(self.estimate - target),
            max(self.low - target, target - self.high, 0.0),
            max(self.high - target, target - self.low),
        )


def exact(value: float) -> Interval:
    """A quantity that was computed, not estimated."""
    return Interval(float(value), float(value), float(value))


def largest(intervals: Sequence[Interval]) -> Interval:
    """The interval for the largest of several quantities."""
    return Interval(*map(float, np.max(intervals, axis=0)))


def proportion(successes: float, trials: float) -> Interval:
    """Clopper and Pearson's interval, which keeps its level at 0 and at 1."""
    if trials == 0:
        return Interval(np.nan, 0.0, 1.0)
    failures = trials - successes
    low = stats.beta.ppf(_TAIL, successes, failures + 1) if successes else 0.0
    high = stats.beta.isf(_TAIL, successes + 1, failures) if failures else 1.0
    return Interval(float(successes / trials), float(low), float(high))


def share(events: ArrayLike) -> Interval:
    """The probability of an event, from one truth value per replicate."""
    happened = np.asarray(events, dtype=bool)
    return proportion(int(happened.sum()), happened.size)


def mean(values: ArrayLike) -> Interval:
    """Student's interval, for quantities with light tails."""
    data = np.asarray(values, dtype=float)
    if data.size < 2:
        return Interval(float(data[0]) if data.size else np.nan, -np.inf, np.inf)
    half = stats.t.isf(_TAIL, data.size - 1) * data.std(ddof=1) / np.sqrt(data.size)
    return Interval(float(data.mean()), float(data.mean() - half), float(data.mean() + half))


def median(values: ArrayLike) -> Interval:
    """The interval between two order statistics, which needs no moments."""
    data = np.sort(np.asarray(values, dtype=float))
    outside = int(stats.binom.ppf(_TAIL, data.size, 0.5))
    if outside < 1:
        return Interval(float(np.median(data)) if data.size else np.nan, -np.inf, np.inf)
    return Interval(float(np.median(data)), float(data[outside - 1]), float(data[-outside]))


def slope(x: ArrayLike, samples: Sequence[ArrayLike]) -> Interval:
    """The least-squares slope of the means of independent samples against x.

    Each sample keeps its own variance. The interval covers Monte-Carlo error, not curvature.
    """
    data = [np.asarray(sample, dtype=float) for sample in samples]
    centered = np.asarray(x, dtype=float) - np.mean(np.asarray(x, dtype=float))
    smallest = min(sample.size for sample in data)
    if np.ptp(centered) == 0 or smallest < 2:
        return Interval(np.nan, -np.inf, np.inf)
    weights = centered / (centered @ centered)
    estimate = float(weights @ [sample.mean() for sample in data])
    variance = weights**2 @ [sample.var(ddof=1) / sample.size for sample in data]
    half = float(stats.t.isf(_TAIL, smallest - 1) * np.sqrt(variance))
    return Interval(estimate, estimate - half, estimate + half)
