"""Pairs of points within a distance of each other."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from extremegraph._arguments import FloatArray, IntArray
from extremegraph._threads import map_in_threads
from extremegraph.neighbors.distances import (
    BLOCK_VALUES,
    SAME_SUM_BELOW,
    chord_reaching,
    from_chords,
    lengths,
    pair_distances,
    rescale,
)
from extremegraph.neighbors.limits import check_edges
from extremegraph.neighbors.points import build_tree

_PILOT_SIZE = 200


def pairs_within(
    points: FloatArray, epsilon: float, metric: str, max_edges: int
) -> tuple[IntArray, IntArray, FloatArray]:
    """Both ends and the distance of each pair at distance ``<= epsilon``."""
    scaled, exponent = rescale(points)
    with np.errstate(over="ignore"):
        radius = min(np.ldexp(chord_reaching(epsilon, metric), -exponent), 2.0**500)
    tree = build_tree(scaled)
    if len(points) * (len(points) - 1) // 2 > max_edges:
        _check_pair_count(tree, radius, epsilon, max_edges)
    first, second = tree.query_pairs(radius, output_type="ndarray").astype(np.int32).T
    distances = from_chords(np.ldexp(pair_distances(scaled, first, second), exponent), metric)
    close = distances <= epsilon
    return first[close], second[close], distances[close]


def _check_pair_count(tree: KDTree, radius: float, epsilon: float, max_edges: int) -> None:
    subject, remedy = f"epsilon = {epsilon:g} gives", "Choose a smaller epsilon"
    # Counting billions of pairs is slow, so a pilot turns away the hopeless cases.
    pilot = tree.data[tree.indices[:: tree.n // _PILOT_SIZE + 1]]
    others = tree.query_ball_point(pilot, radius, return_length=True) - 1
    estimate = float(f"{others.mean() * tree.n / 2:.2g}")
    if estimate > 3 * max_edges and others.sum() > _PILOT_SIZE:
        check_edges(int(estimate), max_edges, f"{subject} about", remedy)
    check_edges((int(tree.count_neighbors(tree, radius)) - tree.n) // 2, max_edges, subject, remedy)


def count_pairs_within(points: FloatArray, levels: FloatArray, metric: str) -> IntArray:
    """How many pairs lie within each of the ascending `levels`; quadratic time, linear memory."""
    scaled, exponent = rescale(points)
    one_sum = points.shape[1] < SAME_SUM_BELOW
    step = max(1, 4 * BLOCK_VALUES // (len(points) * (1 if one_sum else points.shape[1])))

    def count_share(share: int) -> IntArray:
        counts = np.zeros(len(levels), dtype=np.int64)
        for start in range(share * step, len(points), 8 * step):
            block, later = scaled[start : start + step], scaled[start:]
            chords = cdist(block, later) if one_sum else lengths(block[:, None] - later)
            chords = chords[np.arange(len(block))[:, None] < np.arange(len(later))]
            distances = from_chords(np.ldexp(chords, exponent), metric)
            counts += np.searchsorted(np.sort(distances[distances <= levels[-1]]), levels, "right")
        return counts

    return np.sum(map_in_threads(count_share, range(min(8, -(-len(points) // step)))), axis=0)
