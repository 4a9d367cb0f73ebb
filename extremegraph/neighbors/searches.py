"""Two exact searches that give the same answer: a k-d tree, and a scan for high dimensions."""

import numpy as np

from extremegraph._arguments import FloatArray, IntArray
from extremegraph.neighbors.distances import (
    BLOCK_VALUES,
    ROUNDING_MARGIN,
    SAME_SUM_BELOW,
    lengths,
)
from extremegraph.neighbors.points import build_tree

_TREE_DIMENSIONS = 9
_FAR_SCAN_DIMENSIONS = 13
_SCAN_BLOCK_VALUES = 1 << 21
_SCAN_GROUP = 16


class TreeSearch:
    """Nearest points by a k-d tree. Equal distances go to the lower of `tie_breaks`."""

    def __init__(self, points: FloatArray, tie_breaks: IntArray) -> None:
        self.points = points
        self.tie_breaks = tie_breaks
        self.tree = build_tree(points)

    def nearest(self, queries: FloatArray, count: int) -> tuple[IntArray, FloatArray]:
        """Positions and distances of the `count` points nearest to each query."""
        return self._nearest_of(queries, count, count + 1)

    def _nearest_of(
        self, queries: FloatArray, count: int, n_candidates: int
    ) -> tuple[IntArray, FloatArray]:
        n_candidates = min(n_candidates, len(self.points))
        distances, found = self.tree.query(queries, n_candidates)
        distances, found = distances.reshape(-1, n_candidates), found.reshape(-1, n_candidates)
        horizon = distances[:, -1] * (1 - ROUNDING_MARGIN)
        if self.points.shape[1] >= SAME_SUM_BELOW:
            distances = self._distances(queries, found)
        found, distances = self._first(found, distances, count)
        if n_candidates < len(self.points):
            # Where the list ends in a tie, a point that was not returned may win it.
            open_rows = np.flatnonzero(distances[:, -1] >= horizon)
            step = max(1, BLOCK_VALUES // (2 * n_candidates))
            for start in range(0, len(open_rows), step):
                rows = open_rows[start : start + step]
                found[rows], distances[rows] = self._nearest_of(
                    queries[rows], count, 2 * n_candidates
                )
        return found, distances

    def _distances(self, queries: FloatArray, found: IntArray) -> FloatArray:
        distances = np.empty(found.shape)
        step = max(1, BLOCK_VALUES // (8 * found.shape[1] * queries.shape[1]))
        for start in range(0, len(found), step):
            block = slice(start, start + step)
            distances[block] = lengths(self.points.take(found[block], 0) - queries[block, None])
        return distances

    def _first(
        self, found: IntArray, distances: FloatArray, count: int
    ) -> tuple[IntArray, FloatArray]:
        rows = np.flatnonzero((distances[:, 1:] <= distances[:, :-1]).any(axis=1))
        if len(rows):
            order = np.lexsort((self.tie_breaks[found[rows]], distances[rows]))
            found[rows] = np.take_along_axis(found[rows], order, 1)
            distances[rows] = np.take_along_axis(distances[rows], order, 1)
        return found[:, :count], distances[:, :count]


class ScanSearch(TreeSearch):
    """Candidates by matrix products, then exact distances; the tree settles the close calls."""

    def __init__(self, points: FloatArray, tie_breaks: IntArray) -> None:
        super().__init__(points, tie_breaks)
        self.center = np.median(points[:: len(points) // 1000 + 1], axis=0)
        centered = points - self.center
        # With q = (x, 1), q @ column is |x - y|^2 - |x|^2. Padding columns lose every comparison.
        self.columns = np.zeros((points.shape[1] + 1, -(-len(points) // _SCAN_GROUP) * _SCAN_GROUP))
        self.columns[:-1, : len(points)] = -2 * centered.T
        self.columns[-1] = np.finfo(np.float64).max
        self.columns[-1, : len(points)] = np.einsum("ij,ij->i", centered, centered)

    def nearest(self, queries: FloatArray, count: int) -> tuple[IntArray, FloatArray]:
        """Positions and distances of the `count` points nearest to each query."""
        if 2 * count * _SCAN_GROUP > len(self.points):
            return super().nearest(queries, count)
        step = max(16, _SCAN_BLOCK_VALUES // len(self.points))
        parts = [self._scan(queries[i : i + step], count) for i in range(0, len(queries), step)]
        return np.vstack([part[0] for part in parts]), np.vstack([part[1] for part in parts])

    def _scan(self, queries: FloatArray, count: int) -> tuple[IntArray, FloatArray]:
        centered = queries - self.center
        scores = np.column_stack([centered, np.ones(len(queries))]) @ self.columns
        # The `count` + 1 lowest scores all lie in the `count` + 1 groups of lowest minimum.
        minima = scores.reshape(len(queries), _SCAN_GROUP, -1).min(axis=1)
        groups = np.argpartition(minima, count, axis=1)[:, : count + 1]
        members = groups[:, :, None] + minima.shape[1] * np.arange(_SCAN_GROUP)
        members = members.reshape(len(queries), -1)
        member_scores = np.take_along_axis(scores, members, 1)
        best = np.argpartition(member_scores, count, axis=1)[:, : count + 1]
        next_score = np.take_along_axis(member_scores, best[:, -1:], 1)[:, 0]
        found = np.take_along_axis(members, best[:, :-1], 1)
        found, distances = self._first(found, self._distances(queries, found), count)

        # A point left out could only win if its score is within rounding error of the last one.
        squares = np.einsum("ij,ij->i", centered, centered)
        reach = (2 * np.sqrt(squares) + distances[:, -1]) ** 2
        error = 4 * (queries.shape[1] + 4) * np.finfo(np.float64).eps * reach
        unsure = np.flatnonzero(next_score + squares - error <= distances[:, -1] ** 2)
        if len(unsure):
            found[unsure], distances[unsure] = super().nearest(queries[unsure], count)
        return found, distances


def choose_search(points: FloatArray, tie_breaks: IntArray, *, far: bool = False) -> TreeSearch:
    """A scan where a tree prunes nothing: in many dimensions, if filled or queried from `far`."""
    if far and points.shape[1] >= _FAR_SCAN_DIMENSIONS:
        return ScanSearch(points, tie_breaks)
    if points.shape[1] > _TREE_DIMENSIONS:
        pilot = points[:: len(points) // 200 + 1]
        spreads = np.linalg.svd(pilot - pilot.mean(axis=0), compute_uv=False)
        if np.count_nonzero(spreads > 0.01 * spreads[0]) > _TREE_DIMENSIONS:
            return ScanSearch(points, tie_breaks)
    return TreeSearch(points, tie_breaks)
