"""Choosing the extremes of a table."""

import math
from typing import Any

import numpy as np

from extremegraph._arguments import (
    FloatArray,
    IntArray,
    choice,
    real_number,
    warn,
    whole_number,
)
from extremegraph._display import count
from extremegraph._extremes import ExtremalSample, largest_positions
from extremegraph._margins import MARGINS, RankMargins
from extremegraph._polar import polar, row_norms
from extremegraph.sample.observations import Observations, as_observations
from extremegraph.sample.tails import warn_of_raw_tails, warn_of_tied_maxima

DEFAULT_QUANTILE = 0.9
_PILOT_SIZE = 50_000


def extremal_sample(
    data: Any,
    *,
    quantile: float | None = None,
    n_extremes: int | None = None,
    threshold: float | None = None,
    margins: str = "raw",
    drop_missing: bool = False,
) -> ExtremalSample:
    """Take the rows of largest Euclidean norm, and split each into angle and radius.

    Parameters
    ----------
    data : (n, d) array or data frame
        A frame's column names and row labels are kept. With raw margins an array is not
        copied, so it may be memory-mapped.
    quantile : float, optional
        Keep radii ``>=`` this quantile of all radii. The default is 0.9.
    n_extremes : int, optional
        Keep this many; ties go to the earlier row.
    threshold : float, optional
        Keep radii ``> threshold``. Give at most one of the three.
    margins : {"raw", "pareto", "symmetric"}
        "pareto" maps x to ``1 / (1 - r/(n+1))``, where r counts the column's values ``<= x``.
        "symmetric" does the like on each side of the median and keeps the sign.
    drop_missing : bool
        Leave out rows with NaN or infinite values, with a warning, instead of refusing them.

    Examples
    --------
    >>> import extremegraph as eg
    >>> sample = eg.extremal_sample([[1, 0], [30, 40], [0, 2], [0, 9]], n_extremes=2)
    >>> sample.rows, sample.radii
    (array([1, 3]), array([50.,  9.]))
    >>> sample.angles
    array([[0.6, 0.8],
           [0. , 1. ]])

    See Also
    --------
    lagged, hill, knn_graph
    """
    choice(margins, "margins", MARGINS)
    if sum(rule is not None for rule in (quantile, n_extremes, threshold)) > 1:
        raise ValueError("Give only one of quantile, n_extremes and threshold.")
    if threshold is not None:
        threshold = real_number(threshold, "threshold", at_least=0)
    elif n_extremes is not None:
        n_extremes = whole_number(n_extremes, "n_extremes", minimum=0)
    elif quantile is not None:
        quantile = real_number(quantile, "quantile", at_least=0, below=1)

    table = as_observations(data)
    values, fitted = table.values, None
    radii = row_norms(values)
    complete = _complete_rows(table, radii, drop_missing)
    if margins != "raw":
        values = values if complete is None else values[complete]
        fitted = RankMargins.fit(margins, values)
        warn_of_tied_maxima(fitted, table.columns)
        values = fitted.transform(values)
        radii = row_norms(values)
    elif complete is not None:
        radii = radii[complete]

    chosen, level = _choose(radii, quantile, n_extremes, threshold)
    rows = chosen if complete is None else complete[chosen]
    if fitted is None:
        warn_of_raw_tails(values, table.columns)
    return ExtremalSample(
        angles=polar(values[rows if fitted is None else chosen])[0],
        radii=radii[chosen],
        rows=rows,
        threshold=level,
        columns=table.columns,
        n_observations=len(radii),
        row_labels=None if table.row_labels is None else table.row_labels[rows].to_numpy(),
        margins=margins,
        n_dropped=len(table.values) - len(radii),
        inclusive=threshold is None,
        fitted_margins=fitted,
    )


def _complete_rows(table: Observations, radii: FloatArray, drop_missing: bool) -> IntArray | None:
    """Positions of the rows without missing values, or None if that is all of them."""
    if not np.isnan(radii.max()):
        return None
    missing = np.isnan(radii)
    description = table.describe_missing(np.flatnonzero(missing))
    if missing.all():
        raise ValueError(f"{description} No row is complete: leave out the empty columns.")
    if not drop_missing:
        raise ValueError(f"{description} Pass drop_missing=True to leave such rows out.")
    warn(f"Dropped {count(int(missing.sum()), 'row')} with NaN or infinite values.")
    return np.flatnonzero(~missing)


def _choose(
    radii: FloatArray, quantile: float | None, n_extremes: int | None, threshold: float | None
) -> tuple[IntArray, float]:
    """Positions of the extremes among `radii`, and the threshold."""
    largest = radii.max()
    if largest == 0:
        raise ValueError("There are no extremes: every row is zero, and so has no angle.")
    if np.isinf(largest):
        raise ValueError("A row's norm exceeds 1.8e308, the range of float64. Rescale the data.")
    if threshold is not None:
        if threshold >= largest:
            raise ValueError(
                f"There are no extremes: no radius exceeds the threshold {threshold:g}; "
                f"the largest is {largest:g}. Lower the threshold."
            )
        return np.flatnonzero(radii > threshold), threshold
    if n_extremes is not None:
        return _choose_by_count(radii, n_extremes)
    return _choose_by_quantile(radii, DEFAULT_QUANTILE if quantile is None else quantile)


def _choose_by_count(radii: FloatArray, n_extremes: int) -> tuple[IntArray, float]:
    if n_extremes == 0:
        raise ValueError("There are no extremes with n_extremes = 0. Ask for at least 1.")
    candidates = _containing_largest(radii, n_extremes)
    top = radii[candidates]
    if np.count_nonzero(top) < n_extremes:
        raise ValueError(
            f"n_extremes = {n_extremes:,}, but the data have only "
            f"{count(int(np.count_nonzero(top)), 'nonzero row')}. Ask for fewer."
        )
    chosen = candidates[largest_positions(top, n_extremes)]
    return chosen, float(radii[chosen].min())


def _choose_by_quantile(radii: FloatArray, quantile: float) -> tuple[IntArray, float]:
    # NumPy's default quantile, from the two order statistics that it interpolates.
    position = (len(radii) - 1) * quantile
    n_from_lower = len(radii) - math.floor(position)
    candidates = _containing_largest(radii, n_from_lower)
    top = radii[candidates]
    lower = len(top) - n_from_lower
    pair = [lower, min(lower + 1, len(top) - 1)]
    level = float(np.quantile(np.partition(top, pair)[pair], position % 1))
    return candidates[(top >= level) & (top > 0)], level


def _containing_largest(radii: FloatArray, n: int) -> IntArray:
    """Positions of all radii from some level up, at least `n` of them if there are so many."""
    stride = len(radii) // _PILOT_SIZE
    if stride > 1 and n < len(radii) // 4:
        pilot = np.sort(radii[::stride])
        candidates = np.flatnonzero(radii >= pilot[-(2 * n // stride + 20)])
        if len(candidates) >= n:
            return candidates
    return np.arange(len(radii))
