"""The paper's simulation study: the error of the centres, against spherical k-means."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

import extremegraph as eg
from theory_checks.confidence import LEVEL, Interval, median
from theory_checks.reproduce import replicates
from theory_checks.reproduce.boxes import draw_boxes
from theory_checks.reproduce.experiment import Experiment, Run
from theory_checks.reproduce.findings import (
    SIMILAR,
    Finding,
    judged,
    printed,
    ratio_of_medians,
    ratios,
)
from theory_checks.reproduce.replicates import KMEANS, PAPER_TAUS, SIZES, spectral

_METHODS = [spectral(tau) for tau in PAPER_TAUS]
_AGAINST = "median error over that of k-means"
_STATED_QUANTILES = {100: 0.9, 200: 0.96, 400: 0.984, 800: 0.9968}
_STATED_EFFECTIVE_SIZES = {1: [52, 105, 209, 418], 3: [27, 54, 107, 214], 5: [18, 36, 72, 144]}
_FEWEST_TO_RESAMPLE = 10


def noise_free(run: Run) -> Experiment:
    table = run.study(
        "factor-errors", replicates.factor_errors, {"n_extremes": list(SIZES)}, noise=0
    )
    model, rng = eg.paper_factor_model(), run.rng("quantiles")
    findings = [
        printed(
            f"extremes among {SIZES[size]:,} rows at the quantile {quantile}",
            str(size),
            len(model.brute_force_extremes(SIZES[size], quantile=quantile, rng=rng)),
        )
        for size, quantile in _STATED_QUANTILES.items()
    ]
    against = _against_kmeans(table, SIZES)
    findings += [
        _shrinking(table, ""),
        ratios(_AGAINST, "about the same, or slightly lower", against, high=SIMILAR),
    ]
    return _experiment(findings, table, [_by_size(table, "")])


def noisy(run: Run) -> Experiment:
    grid = {"noise": list(_STATED_EFFECTIVE_SIZES), "n_extremes": list(SIZES)}
    table = run.study("noisy-errors", replicates.factor_errors, grid)
    findings, panels = [], []
    for noise, group in table.groupby("noise"):
        where = f" at σ = {noise}"
        stated = _STATED_EFFECTIVE_SIZES[noise]
        ours = np.array([eg.paper_factor_model(noise).effective_sample_size(N) for N in SIZES])
        findings += [
            judged(
                f"effective sample sizes{where}, to within 1",
                ", ".join(map(str, stated)),
                ", ".join(f"{size:.1f}" for size in ours),
                bool(np.all(np.abs(ours - stated) < 1)),
            ),
            _shrinking(group, where),
            ratios(_AGAINST + where, "generally lower", _against_kmeans(group, SIZES), high=1),
        ]
        panels.append(_by_size(group, f"σ = {noise}, "))

    # N extremes at σ = 1 have nearly the effective size of 2N at σ = 3.
    alike = {
        f"N = {size}, {method}": ratio_of_medians(
            _pick(table, method, noise=3, n_extremes=2 * size),
            _pick(table, method, noise=1, n_extremes=size),
        )
        for size in (100, 200, 400)
        for method in _METHODS
    }
    quantity = "median error at σ = 3 and 2N over that at σ = 1 and N, of equal effective size"
    findings.append(ratios(quantity, "generally similar", alike, low=1 / SIMILAR, high=SIMILAR))
    return _experiment(findings, table, panels)


def tail_index(run: Run) -> Experiment:
    """The paper reports these in words, without sizes; here the noise shares the tail index."""
    noises = [1, 3, 5]
    grid = {"alpha": [0.5, 2], "noise": noises}
    table = run.study("tail-index", replicates.factor_errors, grid, n_extremes=400)
    findings, panels = [], []
    for alpha, group in table.groupby("alpha"):
        against = {
            f"σ = {noise}, {method}": ratio_of_medians(
                _pick(group, method, noise=noise), _pick(group, KMEANS, noise=noise)
            )
            for noise in noises
            for method in _METHODS
        }
        findings.append(ratios(f"{_AGAINST} at α = {alpha:g}", "lower", against, high=1))
        panels.append(
            {f"α = {alpha:g}, σ = {noise}, N = 400": part for noise, part in group.groupby("noise")}
        )
    lighter = {
        f"σ = {noise}": ratio_of_medians(
            _pick(table, KMEANS, alpha=2, noise=noise), _pick(table, KMEANS, alpha=0.5, noise=noise)
        )
        for noise in noises
    }
    quantity = "median error of k-means at α = 2 over that at α = 0.5"
    findings.append(ratios(quantity, "lower", lighter, high=1))
    return _experiment(findings, table, panels)


def moving_average(run: Run) -> Experiment:
    table = run.study("ma3-errors", replicates.ma3_errors, {"n_extremes": list(SIZES)})
    rng = run.rng("bootstrap")
    small, large = _against_kmeans(table, (100, 200)), _against_kmeans(table, (400, 800))
    spreads = {
        f"N = {size}, {method}": _ratio_of_spreads(
            _pick(table, method, n_extremes=size), _pick(table, KMEANS, n_extremes=size), rng
        )
        for size in (400, 800)
        for method in _METHODS
    }
    over_k = {
        f"N = {size}": ratio_of_medians(
            _pick(table, _METHODS[-1], n_extremes=size), _pick(table, _METHODS[0], n_extremes=size)
        )
        for size in SIZES
    }
    findings = [
        _shrinking(table, ""),
        ratios(f"{_AGAINST}, N ≤ 200", "slightly higher", small, low=1, high=SIMILAR),
        ratios(f"{_AGAINST}, N ≥ 400", "lower", large, high=1),
        ratios("interquartile range over that of k-means, N ≥ 400", "much lower", spreads, high=1),
        ratios(
            "median error at τ = 9 over that at τ = 3",
            "k has no appreciable effect",
            over_k,
            low=1 / SIMILAR,
            high=SIMILAR,
        ),
    ]
    return _experiment(findings, table, [_by_size(table, "")])


def _experiment(
    findings: list[Finding], table: pd.DataFrame, panels: list[dict[str, pd.DataFrame]]
) -> Experiment:
    medians = pd.DataFrame(
        [
            (title, method, *median(errors))
            for row in panels
            for title, part in row.items()
            for method, errors in part.groupby("method", sort=False)["center_error"]
        ],
        columns=["setting", "method", "median", "low", "high"],
    )
    return Experiment(findings, table, partial(draw_boxes, panels=panels), medians)


def _pick(table: pd.DataFrame, method: str, **settings: float) -> np.ndarray:
    wanted = pd.Series({"method": method, **settings})
    return table.loc[(table[wanted.index] == wanted).all(axis=1), "center_error"].to_numpy()


def _by_size(table: pd.DataFrame, prefix: str) -> dict[str, pd.DataFrame]:
    return {
        f"{prefix}N = {size} of {SIZES[size]:,}": part for size, part in table.groupby("n_extremes")
    }


def _against_kmeans(table: pd.DataFrame, sizes: Iterable[int]) -> dict[str, Interval]:
    return {
        f"N = {size}, {method}": ratio_of_medians(
            _pick(table, method, n_extremes=size), _pick(table, KMEANS, n_extremes=size)
        )
        for size in sizes
        for method in _METHODS
    }


def _shrinking(table: pd.DataFrame, where: str) -> Finding:
    cases = {
        method: ratio_of_medians(
            _pick(table, method, n_extremes=800), _pick(table, method, n_extremes=100)
        )
        for method in _METHODS
    }
    quantity = f"median error at N = 800 over that at N = 100{where and ',' + where}"
    return ratios(quantity, "the error falls as N grows", cases, high=1)


def _ratio_of_spreads(first: np.ndarray, second: np.ndarray, rng: np.random.Generator) -> Interval:
    """The ratio of interquartile ranges of paired samples, with a percentile bootstrap."""
    if len(first) < _FEWEST_TO_RESAMPLE:
        return Interval(np.nan, 0.0, np.inf)

    def ratio(rows: np.ndarray) -> np.ndarray:
        top, bottom = (
            np.ptp(np.quantile(x[rows], [0.25, 0.75], axis=-1), axis=0) for x in (first, second)
        )
        return top / np.maximum(bottom, np.finfo(float).eps)

    resampled = ratio(rng.integers(len(first), size=(2000, len(first))))
    low, high = np.quantile(resampled, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return Interval(float(ratio(np.arange(len(first)))), float(low), float(high))
