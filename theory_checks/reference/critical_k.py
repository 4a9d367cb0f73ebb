"""The range of k in which the components of the graph are the atoms of a simulated sample."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from extremegraph._arguments import IntArray
from extremegraph.connectivity import connectivity_profile
from extremegraph.models import SimulatedSample

_MAX_SEARCHED_NEIGHBORS = 5 * 10**6


class Joining(NamedTuple):
    """The first k that joins every atom, which is only a lower bound if `censored`."""

    critical_k: int
    censored: bool
    labels: IntArray


def usable_k(sample: SimulatedSample, k: int) -> int:
    return min(k, len(sample) - 1)


def splits_an_atom(labels: IntArray, atoms: IntArray) -> bool:
    """Whether two extremes of one atom carry different labels. Diffuse extremes do not count."""
    return _varies_within(atoms[atoms >= 0], labels[atoms >= 0])


def mixes_atoms(labels: IntArray, atoms: IntArray) -> bool:
    """Whether one label covers two atoms, or an atom and the diffuse part."""
    return _varies_within(labels, atoms)


def matches_atoms(labels: IntArray, atoms: IntArray, n_atoms: int) -> bool:
    complete = len(np.unique(atoms[atoms >= 0])) == n_atoms
    return complete and not splits_an_atom(labels, atoms) and not mixes_atoms(labels, atoms)


def joining(sample: SimulatedSample, k: int, *, mutual: bool = False) -> Joining:
    """Find the critical k, and the components at the given one."""
    k = k_max = usable_k(sample, k)
    reach = max(k, usable_k(sample, _MAX_SEARCHED_NEIGHBORS // len(sample)))
    while True:
        profile = connectivity_profile(sample, k_max, mutual=mutual)
        split = splits_an_atom(profile.labels(k_max), sample.atoms)
        if not split or k_max == reach:
            break
        # A mutual graph that is split at a small k tends to stay so until k nears an atom's size.
        atom_size = int(np.bincount(sample.atoms + 1).max()) if mutual else 0
        k_max = min(max(2 * k_max, atom_size), reach)

    def joined(level: int) -> bool:
        return not splits_an_atom(profile.labels(level), sample.atoms)

    return Joining(1 + bisect_left(range(1, k_max + 1), True, key=joined), split, profile.labels(k))


def mixing_k(sample: SimulatedSample) -> int:
    """The first k at which an extreme lists one of another atom; N if there is only one atom."""
    first = len(sample)
    for atom in np.unique(sample.atoms):
        own, others = sample.angles[sample.atoms == atom], sample.angles[sample.atoms != atom]
        if len(others):
            reach = KDTree(others).query(own)[0]
            # Each point counts itself, which makes the count the rank of the stranger.
            ranks = KDTree(own).query_ball_point(own, reach, return_length=True)
            first = min(first, int(ranks.min()))
    return first


def _varies_within(groups: IntArray, values: IntArray) -> bool:
    _, first, inverse = np.unique(groups, return_index=True, return_inverse=True)
    return bool((values != values[first][inverse]).any())
