"""Fitting a mixture with given components, by expectation and maximisation."""

from dataclasses import replace
from typing import Any

import numpy as np

from extremegraph._arguments import FloatArray
from extremegraph.clustering.atoms.mixture import TINY, Extremes, Fit, Mixture, log_student

_TAILS = np.array([0.4, 0.6, 0.9, 1.3, 2, 3, 4.5, 7, 12])
_SMALLEST_RAY, _SMALLEST_BUMP = 1.5, 4.0
_SCALE_PRIOR_POINTS = 3
_SMALLEST_SCALE = 1e-13
_SETTLED = 0.3


def refine(mixture: Mixture, extremes: Extremes, steps: int, *, free_apex: bool = False) -> Mixture:
    """Improve the fit and drop components that empty. An apex at the origin stays unless freed."""
    free_apex = free_apex or bool(mixture.apex.any())
    slack: Any = 1.0
    previous = -np.inf
    for step in range(steps):
        fit = Fit(mixture, extremes, slack)
        smallest = np.where(mixture.is_ray, _SMALLEST_RAY, _SMALLEST_BUMP)
        alive = (fit.sizes > smallest) | mixture.is_pinned
        if not alive.all():
            mixture = mixture.keep(alive)
            fit = Fit(mixture, extremes, slack[alive] if step else slack)
        if not len(mixture):
            break
        total = extremes.counts.sum()
        apex = _apex(fit) if free_apex else mixture.apex
        mixture = replace(
            mixture,
            centers=line_directions(fit, extremes.vectors, apex),
            scales=_scales(fit),
            weights=fit.sizes / total,
            uniform_weight=max(total - fit.sizes.sum(), 0.5) / total,
            apex=apex,
            tail=_tail(fit) if step % 2 else mixture.tail,
        )
        # Studentised residuals: the largest extreme lies close to the line because it drew it.
        slack = np.where(mixture.is_pinned[:, None], 1, np.maximum(1 - fit.influences, 1e-10))
        likelihood = float(fit.log_densities @ extremes.counts)
        if step > 2 and abs(likelihood - previous) < _SETTLED:
            break
        previous = likelihood
    return mixture


def try_apex(mixture: Mixture, extremes: Extremes) -> Mixture:
    """Let the lines meet away from the origin, if the extremes then lie clearly closer to them."""
    if mixture.is_pinned.any() or mixture.apex.any() or not len(mixture):
        return mixture
    moved = refine(mixture, extremes, 4, free_apex=True)
    if len(moved) != len(mixture):
        return mixture
    before, after = Fit(mixture, extremes), Fit(moved, extremes)
    closer = np.sum(before.members * after.members * np.log(before.squares / after.squares)) / 2
    likelier = np.sum(after.log_densities - before.log_densities)
    return moved if closer > 3 and likelier > 5 + 2 * mixture.dimension else mixture


def line_directions(fit: Fit, vectors: FloatArray, apex: FloatArray) -> FloatArray:
    """The centres, by weighted regression of `vectors` on their distance from the apex."""
    weights = fit.precisions * fit.lengths
    sums = weights @ vectors - weights.sum(axis=1, keepdims=True) * apex
    norms = np.linalg.norm(sums, axis=1, keepdims=True)
    fixed = fit.mixture.is_pinned[:, None] | (norms == 0)
    return np.where(fixed, fit.mixture.centers, sums / np.maximum(norms, TINY))


def _apex(fit: Fit) -> FloatArray:
    """The point nearest to all the lines, by least squares with their slopes profiled out."""
    centers, vectors, lengths = fit.mixture.centers, fit.extremes.vectors, fit.lengths
    weights = fit.precisions / (fit.typical_scaled * fit.mixture.scales**2)[:, None]
    weights /= weights.max()
    slopes = (weights @ lengths) / (weights @ lengths**2 + TINY)
    contrasts = weights * (1 - slopes[:, None] * lengths)
    information, offsets = np.maximum(contrasts.sum(axis=1), 0), contrasts @ vectors
    across = offsets - centers * np.sum(offsets * centers, axis=1, keepdims=True)
    # The ridge settles where the apex lies along a single line, which the data cannot tell. Only
    # the other lines tell it, so a ridge in proportion to the heaviest would drown a light atom.
    ridge = 2e-3 * (information.sum() - information.max()) + 1e-4 * information.max() + 1e-9
    normal = (information.sum() + ridge) * np.eye(centers.shape[1])
    apex = np.linalg.solve(normal - (centers.T * information) @ centers, across.sum(axis=0))
    # The bulk of the data lies below the threshold.
    limit = 0.95 * fit.extremes.radii.min()
    return apex * limit / max(float(np.linalg.norm(apex)), limit)


def _scales(fit: Fit) -> FloatArray:
    """One step of the t's fixed point; the rays' scales are then drawn to their median."""
    mixture, rays = fit.mixture, fit.mixture.is_ray
    weights = fit.members * fit.extremes.counts / (mixture.tails + fit.scaled) + 1e-200
    ratios = np.sum(weights * fit.scaled, axis=1) / (mixture.dimension * weights.sum(axis=1))
    logs = np.log(mixture.scales) + np.log(ratios) / 2
    if rays.any():
        votes = np.minimum(fit.sizes[rays], 30)
        order = np.argsort(logs[rays])
        middle = logs[rays][order[np.searchsorted(votes[order].cumsum(), votes.sum() / 2)]]
        pull = _SCALE_PRIOR_POINTS / (fit.sizes + _SCALE_PRIOR_POINTS)
        logs += rays * pull * (middle - logs)
    return np.clip(np.exp(logs), _SMALLEST_SCALE, 1.0)


def _tail(fit: Fit) -> float:
    """The likeliest degrees of freedom, but not far below the tail index of the radii."""
    held = (fit.members > 0.2) & fit.mixture.is_ray[:, None]
    if not held.any():
        return fit.mixture.tail
    tails = _TAILS[np.searchsorted(_TAILS, min(0.6 * fit.extremes.tail_index, 2)) :]
    densities = log_student(fit.scaled[held], 0, tails[:, None], fit.mixture.dimension)
    return float(tails[np.argmax(densities @ fit.members[held])])
