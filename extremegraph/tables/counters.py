"""Recognise numeric columns that are not measurements: counters, years, dates and codes."""

from dataclasses import dataclass

import numpy as np

from extremegraph.tables.spellings import kind_of_name

_FEWEST_FOR_A_PATTERN = 8
_SAMPLE = 100_000


@dataclass(frozen=True)
class Suspicion:
    """``what`` completes "looks like". A column is left out unasked only if ``certain``."""

    what: str
    certain: bool
    by_name: bool = False


@np.errstate(over="ignore", invalid="ignore")
def suspect(name: str, values: np.ndarray, *, unnamed_first: bool) -> Suspicion | None:
    """``unnamed_first``: the header has no name for this, its first column."""
    # A pattern in all the values is also in the first few, and most columns fail there.
    if len(values) > _SAMPLE and not suspect(name, values[:_SAMPLE], unnamed_first=unnamed_first):
        return None
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    if len(values) == 0:
        return None
    whole = bool(np.all(values == np.round(values)))
    steps = np.diff(values)
    ordered = bool(np.all(steps >= 0) or np.all(steps <= 0))
    if unnamed_first:
        return Suspicion("row names", certain=whole or ordered, by_name=True)
    pattern = _pattern(values, steps, whole, ordered)
    kind = kind_of_name(name)
    if kind == "calendar":
        # A "time" that goes up and down may well be a measured duration.
        is_clock = ordered or bool(pattern) or (whole and "time" not in name.lower())
        return Suspicion(
            "a year" if whole and _are_years(values) else "a date or time", is_clock, True
        )
    if (
        name == "X"
        and whole
        and not (pattern and pattern.certain)
        and len(values) >= 20
        and _is_subset_of_a_count(values)
    ):
        return Suspicion("row names that R has read back", certain=False, by_name=True)
    if kind == "place":
        return Suspicion("a coordinate", certain=True, by_name=True)
    if kind == "identifier":
        return Suspicion("a code", certain=whole, by_name=True)
    if kind == "counter" and whole:
        distinct = len(np.unique(values)) == len(values)
        return Suspicion("a counter", ordered or distinct or bool(pattern), by_name=True)
    return pattern


def _pattern(values: np.ndarray, steps: np.ndarray, whole: bool, ordered: bool) -> Suspicion | None:
    n = len(values)
    if n >= 4 and whole and np.all(steps == 1):
        return Suspicion("a year" if _are_years(values) else "a counter", certain=True)
    if n < _FEWEST_FOR_A_PATTERN:
        return None
    if not steps.any():
        return Suspicion("a constant", certain=True)
    # Rounding makes the steps of a decimal year a little uneven.
    if ordered and np.ptp(steps) <= 0.25 * np.abs(steps).min():
        return Suspicion("a counter", certain=True)
    if not whole:
        clock = ordered and np.mean(np.isclose(steps, np.median(steps), atol=0)) > 0.6
        return Suspicion("a counter", certain=False) if clock and steps.all() else None
    if _are_years(values):
        return Suspicion("a year", certain=ordered)
    if _are_dates(values):
        return Suspicion("a date", certain=True)
    if ordered and steps.all():
        # Gaps in a count; or a table sorted by a measurement, whose steps are more varied.
        return Suspicion("a counter", certain=bool(np.mean(np.abs(steps) == 1) > 0.7))
    moves = steps[steps != 0]
    restarts = values[1:][steps < 0]
    rises = moves[moves > 0]
    if len(rises) >= _FEWEST_FOR_A_PATTERN and np.mean(rises == rises.min()) >= 0.95:
        if len(restarts) == 0:
            return Suspicion("a counter", certain=False)
        if np.mean(restarts == values.min()) >= 0.8 and len(rises) >= 3 * len(restarts):
            return Suspicion("a counter that starts again, such as a month", certain=True)
    if n >= 20 and np.ptp(values) == n - 1 and len(np.unique(values)) == n:
        return Suspicion("a counter in another order", certain=False)
    return None


def _is_subset_of_a_count(values: np.ndarray) -> bool:
    """Distinct, though so close together that measurements would repeat."""
    n = len(values)
    return len(np.unique(values)) == n and 0 < values.min() <= values.max() < 5 * n


def _are_years(values: np.ndarray) -> bool:
    return bool(values.min() >= 1750 and values.max() <= 2100)


def _are_dates(values: np.ndarray) -> bool:
    """Written as 20240131, or as 202401."""
    day, month = values % 100, values // 100 % 100
    if _are_years(values // 10_000):
        return bool(np.all((day >= 1) & (day <= 31) & (month >= 1) & (month <= 12)))
    return _are_years(values // 100) and bool(np.all((day >= 1) & (day <= 12)))
