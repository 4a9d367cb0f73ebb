"""Groups of coincident angles, as max-linear models give: atoms that need no fitting."""

import numpy as np

from extremegraph._arguments import FloatArray
from extremegraph.clustering.atoms.mixture import Extremes

# Loose enough for float32, and for files written with six digits.
_TOLERANCE = 1e-5
_LOG_CHANCE = -20


def find_ties(extremes: Extremes, crowding: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The centre and the reach of each group of three or more coincident angles.

    Being within the tolerance is not enough, as the core of a dense cluster is too. The group must
    end at a gap: on a line, k neighbours lie within the fraction f of the distance to the next one
    with probability ``f^k``.
    """
    angles = extremes.angles
    pending, taken = crowding < _TOLERANCE**2, np.zeros(len(angles), dtype=bool)
    seeds, reaches = [], []
    for seed in np.flatnonzero(pending):
        if not pending[seed]:
            continue
        distances = np.linalg.norm(angles - angles[seed], axis=1)
        ordered = np.maximum(np.append(np.sort(distances)[1:], 2.0), 1e-15)
        inside, fractions = ordered[:-1], ordered[:-1] / ordered[1:]
        neighbors = np.arange(1, len(ordered))
        at_gap = (inside < _TOLERANCE) & (neighbors >= 2) & (fractions < 0.01)
        chances = np.where(at_gap, neighbors * np.log(fractions), 0)
        last = chances.argmin()
        if chances[last] < _LOG_CHANCE and not taken[distances <= inside[last]].any():
            reach = min(np.sqrt(inside[last] * ordered[last + 1]), 2 * _TOLERANCE)
            seeds.append(seed)
            reaches.append(reach)
            taken |= distances <= reach
        pending &= distances > _TOLERANCE
    return angles[seeds], np.array(reaches)
