"""Lagged vectors of a time series."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from extremegraph._arguments import whole_number
from extremegraph.sample.observations import is_pandas, numeric_array, unwrapped


def lagged(series: Any, lags: int | Iterable[int] = 1) -> Any:
    """Form the vectors ``(Y_t, Y_(t-1), ..., Y_(t-lags))``, one row for each t.

    `lags` is the largest lag, or the list of lags to take. Rows count as consecutive times.
    A series of several columns gives all of them at each lag in turn. A pandas series or frame
    gives a frame, labelled by t, with columns such as ``O3(t)`` and ``O3(t-1)``.

    Examples
    --------
    >>> import extremegraph as eg
    >>> eg.lagged([1, 2, 3, 4], 2)
    array([[3, 2, 1],
           [4, 3, 2]])

    See Also
    --------
    extremal_sample
    """
    series = unwrapped(series)
    values = numeric_array(series, "series")
    if values.ndim not in (1, 2):
        raise ValueError(f"series must have one or two dimensions, not shape {values.shape}.")
    if isinstance(lags, Iterable):
        steps: list[int] | range = [whole_number(lag, "each lag", minimum=0) for lag in lags]
        if not steps or len(set(steps)) < len(steps):
            raise ValueError(f"lags must list distinct lags, not {steps}.")
        longest = max(steps)
    else:
        longest = whole_number(lags, "lags")
        steps = range(longest + 1)
    if longest >= len(values):
        raise ValueError(f"Lag {longest} needs more than the {len(values)} values of the series.")

    vectors = np.column_stack([values[longest - lag : len(values) - lag] for lag in steps])
    if not is_pandas(series):
        return vectors
    import pandas as pd

    names = series.columns if series.ndim == 2 else ["x" if series.name is None else series.name]
    columns = [f"{name}(t-{lag})" if lag else f"{name}(t)" for lag in steps for name in names]
    return pd.DataFrame(vectors, columns=columns, index=series.index[longest:])
