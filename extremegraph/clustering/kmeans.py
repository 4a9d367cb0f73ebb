"""K-means with all its restarts in one array, so that a small problem takes a millisecond."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from extremegraph._arguments import FloatArray, IntArray
from extremegraph._threads import serial_blas

# From points (N, d) and weighted memberships (restarts, m, N) to centres (restarts, m, d).
CenterRule: TypeAlias = Callable[[FloatArray, FloatArray], FloatArray]
# From squared distances to what is minimised; it must not decrease.
Loss: TypeAlias = Callable[[FloatArray], FloatArray]

_RESTARTS = 10
_RESTARTS_IF_FEW_POINTS = 30
_FEW_POINTS = 200
_SUMMARY_SIZE = 2000
_MAX_ITERATIONS = 300
_BORDER = 200
_BATCH_VALUES = 4_000_000


def mean_rule(points: FloatArray, memberships: FloatArray) -> FloatArray:
    """The weighted mean of each cluster."""
    return (memberships @ points) / memberships.sum(axis=2, keepdims=True)


def kmeans(
    points: FloatArray,
    m: int,
    rng: np.random.Generator,
    *,
    weights: FloatArray | None = None,
    rule: CenterRule = mean_rule,
    loss: Loss | None = None,
) -> tuple[IntArray, FloatArray]:
    """Labels and centres of the best of several runs of Lloyd's algorithm; no cluster is empty.

    Each run starts from greedy k-means++. Many points are first summarised by a weighted sample,
    and the best run on that is then finished on all of them.
    """
    weights = np.ones(len(points)) if weights is None else weights
    with serial_blas():
        whole = _Problem(points, weights, rule, loss)
        problem = whole.summary(m, rng) if len(points) > 2 * _SUMMARY_SIZE + 40 * m else whole
        restarts = _RESTARTS_IF_FEW_POINTS if len(points) <= _FEW_POINTS else _RESTARTS
        batch = min(restarts, max(1, _BATCH_VALUES // (m * len(problem.points))))
        runs = [problem.best(problem.seeds(m, batch, rng)) for _ in range(-(-restarts // batch))]
        _, labels, centers = min(runs, key=lambda run: run[0])
        if problem is not whole:
            _, labels, centers = whole.best(centers[None])
        if rule is mean_rule and whole.move_single_points(labels, centers):
            _, labels, centers = whole.best(centers[None])
    return labels, centers


class _Problem:
    def __init__(
        self, points: FloatArray, weights: FloatArray, rule: CenterRule, loss: Loss | None
    ) -> None:
        self.points, self.weights, self.rule, self.loss = points, weights, rule, loss
        # Measured from a point of the set, tiny differences survive the dot products.
        self.origin = points[0]
        self.lifted = np.empty((points.shape[1] + 2, len(points)))
        offsets = np.subtract(points.T, self.origin[:, None], out=self.lifted[:-2])
        self.lifted[-2], self.lifted[-1] = np.einsum("ij,ij->j", offsets, offsets), 1

    def squared_distances(self, centers: FloatArray) -> FloatArray:
        """From centres (restarts, m, d) to an array (restarts, m, N)."""
        offsets = centers.reshape(-1, centers.shape[2]) - self.origin
        lifted = np.empty((len(offsets), len(self.lifted)))
        lifted[:, :-2], lifted[:, -2] = -2 * offsets, 1
        lifted[:, -1] = np.einsum("ij,ij->i", offsets, offsets)
        return (lifted @ self.lifted).reshape(*centers.shape[:2], -1)

    def seeds(self, m: int, restarts: int, rng: np.random.Generator) -> FloatArray:
        """Greedy k-means++: each new centre is the best of a few drawn by squared distance."""
        runs = np.arange(restarts)
        chosen = np.empty((restarts, m), dtype=np.intp)
        nearest = np.full((restarts, len(self.points)), np.inf)
        for j in range(m):
            odds = self.weights * (np.abs(nearest) if j else np.ones(nearest.shape))
            totals = np.cumsum(odds, axis=1)
            draws = rng.random((restarts, 2 + int(math.log(m)) if j else 1)) * totals[:, -1:]
            trials = (totals[:, None, :-1] <= draws[:, :, None]).sum(axis=2)
            closer = np.minimum(self.squared_distances(self.points[trials]), nearest[:, None])
            best = (closer @ self.weights).argmin(axis=1)
            chosen[:, j], nearest = trials[runs, best], closer[runs, best]
        return self.points[chosen]

    def summary(self, m: int, rng: np.random.Generator) -> "_Problem":
        """A weighted sample that favours far points and small clusters, so that none is lost."""
        labels, squares = _nearest(self.squared_distances(self.seeds(m, 1, rng)))
        costs = self.weights * np.abs(squares[0])
        odds = self.weights / np.bincount(labels[0], self.weights)[labels[0]] / m
        if costs.any():
            odds += costs / costs.sum()
        chances = np.minimum(1, odds * ((_SUMMARY_SIZE + 20 * m) / odds.sum()))
        kept = np.flatnonzero(rng.random(len(odds)) < chances)
        return _Problem(self.points[kept], self.weights[kept] / chances[kept], self.rule, self.loss)

    def best(self, centers: FloatArray) -> tuple[float, IntArray, FloatArray]:
        """Iterate each set of centres until its labels stand; return cost, labels and centres."""
        clusters = np.arange(centers.shape[1])[:, None]
        labels = np.full((len(centers), len(self.points)), -1)
        costs = np.full(len(centers), np.inf)
        centers, active = centers.copy(), np.arange(len(centers))
        for _ in range(_MAX_ITERATIONS):
            found, squares = _nearest(self.squared_distances(centers[active]))
            members = found[:, None] == clusters
            for run in np.flatnonzero(~members.any(axis=2).all(axis=1)):
                self._fill_empty(found[run], centers[active[run]])
                members[run] = found[run] == clusters
            costs[active] = (self.loss(squares) if self.loss else squares) @ self.weights
            moved = (found != labels[active]).any(axis=1)
            labels[active] = found
            active = active[moved]
            if len(active) == 0:
                break
            centers[active] = self.rule(self.points, members[moved] * self.weights)
        winner = int(costs.argmin())
        return float(costs[winner]), labels[winner], centers[winner]

    def move_single_points(self, labels: IntArray, centers: FloatArray) -> bool:
        """Hartigan's step, in place: move a point if that pays once both centres have followed.

        Along a chain Lloyd's algorithm can stop at any of several neighbouring cuts, and the seed
        would decide which. Returns whether anything moved.
        """
        totals = np.bincount(labels, self.weights).astype(np.float64)
        squares = self.squared_distances(centers[None])[0]
        own = (labels, np.arange(len(labels)))
        staying, squares[own] = squares[own], np.inf
        margins = squares.min(axis=0) - staying
        border = np.argpartition(margins, min(_BORDER, len(labels)) - 1)[:_BORDER]
        points, weights, rows = self.points[border], self.weights[border], np.arange(len(border))
        for moves in range(_BORDER):
            homes = labels[border]
            squares = np.square(points[:, None] - centers).sum(axis=2)
            rest = totals[homes] - weights
            rest[rest < self.weights.min() / 2] = np.inf  # The last point of a cluster stays.
            saved = squares[rows, homes] * totals[homes] / rest
            added = squares * (totals / (totals + weights[:, None]))
            added[rows, homes] = np.inf
            gains = (1 - 1e-9) * saved[:, None] - added
            row, target = np.unravel_index(gains.argmax(), gains.shape)
            if not gains[row, target] > 0:
                return moves > 0
            for cluster, weight in ((homes[row], -weights[row]), (target, weights[row])):
                totals[cluster] += weight
                centers[cluster] += (points[row] - centers[cluster]) * (weight / totals[cluster])
            labels[border[row]] = target
        return True

    def _fill_empty(self, labels: IntArray, centers: FloatArray) -> None:
        """Give each empty cluster the worst-fitting point that another can spare, with copies."""
        for empty in np.flatnonzero(np.bincount(labels, minlength=len(centers)) == 0):
            sizes = np.bincount(labels, minlength=len(centers))
            misfit = np.abs(self.points - centers[labels]).max(axis=1)
            worst = np.argmax(np.where(sizes[labels] > 1, misfit, -1))
            copies = (self.points == self.points[worst]).all(axis=1) & (labels == labels[worst])
            labels[copies if copies.sum() < sizes[labels[worst]] else worst] = empty


def _nearest(squares: FloatArray) -> tuple[IntArray, FloatArray]:
    """`argmin` and `min` over the short middle axis, along which NumPy's `argmin` is slow."""
    least = squares.min(axis=1)
    labels = np.zeros(least.shape, dtype=np.intp)
    undecided = np.ones(least.shape, dtype=bool)
    for j in range(squares.shape[1] - 1):
        undecided &= squares[:, j] != least
        labels += undecided
    return labels, least
