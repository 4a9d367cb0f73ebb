"""Dense, direct versions of the definitions, and inputs that strain them."""

import numpy as np
from hypothesis import strategies as st


def distances(points):
    points = np.asarray(points, dtype=float)
    return np.linalg.norm(points[:, None] - points[None], axis=2)


def knn_mask(points, k, mutual=False):
    matrix = distances(points)
    np.fill_diagonal(matrix, np.inf)
    listed = np.zeros(matrix.shape, dtype=bool)
    np.put_along_axis(listed, np.argsort(matrix, axis=1, kind="stable")[:, :k], True, axis=1)
    return listed & listed.T if mutual else listed | listed.T


def epsilon_mask(points, epsilon):
    return (distances(points) <= epsilon) & ~np.eye(len(points), dtype=bool)


def same_partition(first, second):
    pairs = set(zip(np.asarray(first).tolist(), np.asarray(second).tolist(), strict=True))
    return len(pairs) == len(set(first)) == len(set(second))


def unit(points):
    points = np.asarray(points, dtype=float)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def blobs(sizes, dimension=3, spread=0.01, seed=0):
    """Tight groups of angles around random directions, and the group of each."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    centers = unit(rng.normal(size=(len(sizes), dimension)))
    return unit(centers[labels] + spread * rng.normal(size=(len(labels), dimension))), labels


@st.composite
def point_sets(draw, min_size=2, max_size=45):
    """Smooth clouds, and coarse grids that are full of ties and coincident points."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = draw(st.integers(min_size, max_size)), draw(st.sampled_from([1, 2, 3, 5, 8, 12]))
    style = draw(st.sampled_from(["smooth", "grid", "copies", "heavy"]))
    if style == "grid":
        return rng.integers(0, draw(st.integers(1, 5)), shape).astype(float)
    if style == "copies":
        return rng.normal(size=shape)[rng.integers(0, shape[0] // 4 + 1, shape[0])]
    return rng.normal(size=shape) if style == "smooth" else rng.standard_cauchy(shape) ** 3
