"""The tail index, and warnings about tails that do not suit the chosen margins."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import gammaincinv

from extremegraph._arguments import FloatArray, IntArray, read_only, warn, whole_number
from extremegraph._extremes import ExtremalSample
from extremegraph._margins import RankMargins
from extremegraph._polar import row_norms
from extremegraph.sample.observations import numeric_array

if TYPE_CHECKING:
    import pandas as pd

_LIGHT_INDEX = 3.5
_UNEQUAL_INDEX_RATIO = 1.5
_UNEQUAL_SCALE_RATIO = 25.0
_ROWS_TO_JUDGE = (100, 20_000)
_TIED_SHARE = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class HillEstimate:
    """Hill's estimate `alpha` from the `n_largest` values, and its path `alphas` over all `k`."""

    n_largest: int
    k: IntArray
    alphas: FloatArray

    @property
    def alpha(self) -> float:
        """The estimated tail index."""
        return float(self.alphas[self.n_largest - 1])

    @property
    def interval(self) -> tuple[float, float]:
        """A 95% interval: exact for independent Pareto values, blind to bias for others."""
        low, high = _interval(self.alpha, self.n_largest, 0.025)
        return float(low), float(high)

    def to_frame(self) -> "pd.DataFrame":
        """The estimate and its 95% interval at each k."""
        import pandas as pd

        low, high = _interval(self.alphas, self.k, 0.025)
        return pd.DataFrame(
            {"alpha": self.alphas, "low": low, "high": high}, index=pd.Index(self.k, name="k")
        )

    def __repr__(self) -> str:
        low, high = self.interval
        return (
            f"<HillEstimate: alpha = {self.alpha:.3g} (95%: {low:.3g} to {high:.3g}) "
            f"from the {self.n_largest:,} largest>"
        )


def hill(values: Any, n_largest: int | None = None) -> HillEstimate:
    """Estimate the tail index: ``1/alpha = mean of log(R_(i) / R_(k+1))`` over the k largest.

    R is the radii of an extremal sample, the row norms of a table, or the absolute values of one
    column. By default k is all the extremes of a sample but one, and otherwise ``2 sqrt(n)``, at
    most half of the values. After a rank transform the index is 1 by construction.

    Examples
    --------
    >>> import numpy as np, extremegraph as eg
    >>> pareto = np.linspace(0, 1, 10_001)[1:] ** (-1 / 2)
    >>> round(eg.hill(pareto, 1000).alpha, 1)
    2.0

    See Also
    --------
    extremal_sample, plot.hill
    """
    if isinstance(values, ExtremalSample):
        sizes, default = values.radii, len(values) - 1
    else:
        array = numeric_array(values, "values")
        if array.ndim not in (1, 2):
            raise ValueError(f"values must be a column or a table, not of shape {array.shape}.")
        sizes = row_norms(array[:, None] if array.ndim == 1 else array)
        if not np.isfinite(sizes).all():
            row = int(np.argmin(np.isfinite(sizes)))
            raise ValueError(f"Row {row} holds a NaN or infinite value. Leave such rows out.")
        sizes = sizes[sizes > 0]
        default = min(round(2 * math.sqrt(len(sizes))), len(sizes) // 2)
    if len(sizes) < 2:
        raise ValueError("Hill's estimate needs at least two nonzero values.")
    n_largest = whole_number(
        default if n_largest is None else n_largest, "n_largest", maximum=len(sizes) - 1
    )
    alphas = _hill_path(np.sort(sizes)[::-1])
    return HillEstimate(n_largest, read_only(np.arange(1, len(sizes))), read_only(alphas))


def _hill_path(descending: FloatArray) -> FloatArray:
    """The estimate at k = 1, 2, ...; infinite while the largest values are all equal."""
    k = np.arange(1, len(descending))
    logs = np.log(descending)
    with np.errstate(divide="ignore"):
        return k / np.cumsum(k * (logs[:-1] - logs[1:]))


def _interval(alpha: Any, k: Any, tail: float) -> tuple[Any, Any]:
    # For Pareto values, k times the true index over its estimate has the law Gamma(k).
    return alpha * gammaincinv(k, tail) / k, alpha * gammaincinv(k, 1 - tail) / k


def warn_of_raw_tails(values: np.ndarray, columns: tuple[str, ...]) -> None:
    """Warn if the columns' tails are plainly light, or unequal in index or in scale."""
    fewest, most = _ROWS_TO_JUDGE
    sizes = np.abs(values[:: math.ceil(len(values) / most)].astype(np.float64))
    sizes = sizes[np.isfinite(sizes).all(axis=1)]
    if len(sizes) < fewest:
        return
    k = min(round(2 * math.sqrt(len(sizes))), len(sizes) // 10)
    tops = np.sort(np.partition(sizes.T, -k - 1, axis=1)[:, -k - 1 :], axis=1)
    judged = np.flatnonzero(tops[:, 0] > 0)
    if len(judged) == 0:
        return
    names = [repr(columns[j]) for j in judged]
    scales = tops[judged, 0]
    alphas = np.array([_hill_path(tops[j, ::-1])[-1] for j in judged])
    low, high = _interval(alphas, k, 0.025 / len(judged))

    lightest, heaviest = np.argmax(alphas), np.argmin(alphas)
    if low[lightest] > _LIGHT_INDEX:
        others = int(np.count_nonzero(low > _LIGHT_INDEX)) - 1
        finding = (
            f"Column {names[lightest]} has a light tail (Hill index {alphas[lightest]:.1f})"
            + (f", as {'does' if others == 1 else 'do'} {others} more" if others else "")
        )
    elif low[lightest] > _UNEQUAL_INDEX_RATIO * high[heaviest]:
        finding = (
            f"The tails are unequal: the Hill index is {alphas[heaviest]:.1f} in column "
            f"{names[heaviest]} and {alphas[lightest]:.1f} in {names[lightest]}"
        )
    elif scales.max() / _UNEQUAL_SCALE_RATIO > scales.min():
        finding = (
            f"The tails are unequal: large values start at {scales.max():.3g} in column "
            f"{names[np.argmax(scales)]} and at {scales.min():.3g} in {names[np.argmin(scales)]}"
        )
    else:
        return
    warn(
        f"{finding}. With raw margins the angles then reflect the margins more than the "
        'dependence. Consider margins="pareto", or "symmetric" for signed data.'
    )


def warn_of_tied_maxima(margins: RankMargins, columns: tuple[str, ...]) -> None:
    """Warn of a column whose largest value is so common that its ties would fill the sample."""
    for name, column in zip(columns, margins.sorted_columns, strict=True):
        tied = len(column) - int(np.searchsorted(column, column[-1]))
        at_median = margins.kind == "symmetric" and 2 * tied > len(column)
        if tied > max(2, _TIED_SHARE * len(column)) and not at_median:
            warn(
                f"In column {name!r}, {tied:,} of {len(column):,} rows share the largest value. "
                "The rank transform makes each of them extreme. Consider leaving the column out."
            )
