"""From shares of the sample to masses of the limiting angular measure."""

import numpy as np

from extremegraph._arguments import FloatArray
from extremegraph.clustering.atoms.mixture import Extremes, Fit

# The full power overcorrects in simulations, as the apex holds some of each atom's own factor.
_DAMPING = 2 / 3
_TREND_ERRORS = 3.0


def threshold_weights(fit: Fit) -> FloatArray:
    """Weights that undo the head start which an apex off the origin gives to its own side.

    In the direction of the apex a shorter length t reaches the threshold, so the sample holds
    ``t^-α`` times too many such extremes.
    """
    apex, counts = fit.mixture.apex, fit.extremes.counts
    if not apex.any():
        return np.ones(len(counts))
    along = fit.directions @ apex
    needed = np.sqrt(along**2 + fit.extremes.radii.min() ** 2 - apex @ apex) - along
    tail_index = 1 / max(np.average(np.log(fit.lengths / needed), weights=counts), 0.2)
    weights = (needed / np.median(needed)) ** (_DAMPING * tail_index)
    return weights / np.average(weights, weights=counts)


def limit_masses(members: FloatArray, weights: FloatArray, extremes: Extremes) -> FloatArray:
    """The atoms' masses, from their (atom, extreme) memberships.

    Rows with two large factors lie between the atoms, and their share is proportional to the
    probability of exceeding their radius. Likewise, a wide ray takes in some diffuse points at
    small radii. So a diffuse share with a clear trend in the radius's rank is taken to rank 0.
    """
    shares = extremes.counts / extremes.counts.sum()
    masses = members @ (shares * weights)
    masses /= max(masses.sum(), 1.0)
    diffuse = 1 - members.sum(axis=0)
    diffuse -= shares @ diffuse
    ranks = shares.cumsum() - shares / 2 - 0.5
    spread = shares @ ranks**2
    slope = shares @ (ranks * diffuse) / spread
    error = np.sqrt(shares @ diffuse**2 / spread * (shares @ shares))
    if abs(slope) > _TREND_ERRORS * error:
        masses *= np.clip(1 + slope / (2 * masses.sum()), 0.5, 1 / masses.sum())
    return masses
