"""New rays, through extremes that the mixture explains badly."""

import numpy as np
from scipy.spatial.distance import cdist

from extremegraph._arguments import FloatArray, IntArray
from extremegraph.clustering.atoms.mixture import SQUARED_ROUNDING, Fit, Mask, Mixture, log_student

_LARGEST_SEEDS, _TIGHTEST_SEEDS = 50, 25
_NEIGHBORS = (2, 8, 32)
_MOST_NEW_RAYS = 12
_LEAST_GAIN = 4.0
_LOG_RATIO_LIMIT = 30


def second_neighbor_squares(angles: FloatArray) -> FloatArray:
    """The squared distance from each angle to its second nearest neighbour."""
    if len(angles) < 3:
        return np.full(len(angles), 4.0)
    return np.partition(cdist(angles, angles, "sqeuclidean"), 2, axis=1)[:, 2]


def propose(fit: Fit, crowding: FloatArray, tried: Mask) -> tuple[Mixture, IntArray]:
    """The mixture with the most promising rays added, and the extremes that they go through."""
    seeds = _seeds(fit, crowding, tried)
    if not len(seeds):
        return fit.mixture, seeds
    gains, scales, members = _score(fit, seeds)
    claimed = np.zeros(len(fit.extremes))
    new: list[int] = []
    for best in np.argsort(-gains, kind="stable"):
        if gains[best] < _LEAST_GAIN or len(new) == _MOST_NEW_RAYS:
            break
        size = members[best].sum()
        if size >= 1.5 and claimed[seeds[best]] <= 0.5 and members[best] @ claimed <= 0.3 * size:
            new.append(best)
            claimed = np.maximum(claimed, members[best])
    weights = (members[new].sum(axis=1, dtype=np.float64) + 1) / len(claimed)
    return fit.mixture.with_rays(fit.directions[seeds[new]], scales[new], weights), seeds[new]


def _seeds(fit: Fit, crowding: FloatArray, tried: Mask) -> IntArray:
    """Outside every ray's core: the largest extremes, and those with unusually close company."""
    rays = fit.mixture.is_ray
    in_core = fit.scaled[rays].min(axis=0, initial=np.inf) <= 3 * fit.mixture.dimension
    free = np.flatnonzero(~tried & ~(in_core & (fit.members[rays].sum(axis=0) >= 0.5)))
    to_ray = fit.squares[rays].min(axis=0, initial=4.0)
    tightest = np.argsort((crowding / (to_ray * fit.extremes.radii))[free], kind="stable")
    return np.union1d(free[:_LARGEST_SEEDS], free[tightest[:_TIGHTEST_SEEDS]])


def _score(fit: Fit, seeds: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each seed's gain in log likelihood at the best of a few scales, that scale, its members."""
    mixture, radii = fit.mixture, fit.extremes.radii
    # The seed is itself off the atom, so both radii count; and it is no evidence for itself.
    variances = radii**-2 + radii[seeds, None] ** -2
    squares = fit.squares_from(fit.directions[seeds]) / variances + SQUARED_ROUNDING
    squares[np.arange(len(seeds)), seeds] = 1e60
    ranks = [rank for rank in _NEIGHBORS if rank < len(radii) / 2]
    trials = np.sqrt(np.partition(squares, ranks, axis=1)[:, ranks].T / mixture.dimension)
    if mixture.is_ray.any() and len(ranks) > 1:
        trials[0] = np.median(mixture.scales[mixture.is_ray])
    log_spreads = np.log(variances) / 2
    gains, scales = np.full(len(seeds), -np.inf), np.zeros(len(seeds))
    members: np.ndarray = np.zeros(squares.shape, dtype=np.float32)
    for trial in trials[:, :, None]:
        densities = log_student(
            squares / trial**2, np.log(trial) + log_spreads, max(mixture.tail, 2), mixture.dimension
        )
        gain, held = _best_weight((densities - fit.log_densities).astype(np.float32))
        better = gain > gains
        gains[better], scales[better], members[better] = (
            gain[better],
            trial[better, 0],
            held[better],
        )
    return gains, scales, members


def _best_weight(log_ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gain and members of each row's component, at about the weight that suits it best."""
    ratios = np.exp(np.clip(log_ratios, -_LOG_RATIO_LIMIT, _LOG_RATIO_LIMIT))
    weights = np.full((len(ratios), 1), 0.03, dtype=np.float32)
    for _ in range(3):
        members = weights * ratios
        members /= members + 1 - weights
        weights = np.minimum(members.mean(axis=1, keepdims=True), 0.95)
    gains = np.log1p(weights * (ratios - 1)) + np.maximum(log_ratios - _LOG_RATIO_LIMIT, 0)
    return gains.sum(axis=1), members
