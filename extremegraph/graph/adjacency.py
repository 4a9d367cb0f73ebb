"""Symmetric sparse adjacency matrices: from neighbour lists, from edges and from users."""

from typing import Any

import numpy as np
from scipy import sparse

from extremegraph._arguments import FloatArray, IntArray, read_only
from extremegraph.neighbors.points import inverse_permutation
from extremegraph.sample.observations import numeric_array

_SYMMETRY_TOLERANCE = 1e-10


def from_neighbor_lists(positions: IntArray, weights: FloatArray, mutual: bool) -> sparse.csr_array:
    """Join i and j if either lists the other, or if both do. The weights must be positive."""
    n, k = positions.shape
    starts = np.arange(n + 1, dtype=np.int32 if 2 * n * k < 2**31 else np.int64) * k
    listed = sparse.csr_array((weights.ravel(), positions.ravel(), starts), shape=(n, n))
    return listed.minimum(listed.T) if mutual else listed.maximum(listed.T)


def from_edges(n: int, first: IntArray, second: IntArray, weights: FloatArray) -> sparse.csr_array:
    """The matrix with these edges, each given once."""
    one_way = sparse.csr_array((weights, (first, second)), shape=(n, n))
    return one_way + one_way.T


def in_given_order(matrix: sparse.csr_array, order: IntArray) -> sparse.csr_array:
    """Undo the renumbering under which row r stood for vertex ``order[r]``."""
    rows = matrix[inverse_permutation(order)]
    rows.indices = order.astype(rows.indices.dtype)[rows.indices]
    rows.has_sorted_indices = False
    rows.sort_indices()
    return rows


def locked_view(matrix: sparse.csr_array) -> sparse.csr_array:
    """A matrix on the same memory, through which the original cannot be changed."""
    parts = [read_only(part.view()) for part in (matrix.data, matrix.indices, matrix.indptr)]
    view = sparse.csr_array(tuple(parts), shape=matrix.shape)
    view.has_canonical_format = True
    return view


def checked_adjacency(matrix: Any) -> sparse.csr_array:
    """A copy of a user's matrix, if it is square, finite, nonnegative and symmetric."""
    if not sparse.issparse(matrix):
        matrix = numeric_array(matrix, "The adjacency matrix")
    elif matrix.dtype.kind not in "biuf":
        raise ValueError(f"The adjacency matrix must be real, not of type {matrix.dtype}.")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0:
        raise ValueError(
            f"The adjacency matrix must be square and not empty; its shape is {matrix.shape}."
        )
    adjacency = sparse.csr_array(matrix.astype(np.float64), copy=True)
    adjacency.sum_duplicates()
    adjacency.eliminate_zeros()
    entries = adjacency.tocoo()
    for bad, fault, remedy in [
        (~np.isfinite(entries.data), "a NaN or infinite entry", "Weights must be finite"),
        (entries.data < 0, "a negative entry", "Weights must be zero or positive"),
        (entries.row == entries.col, "a self-loop", "Set the diagonal to zero"),
    ]:
        if bad.any():
            at = np.argmax(bad)
            raise ValueError(
                f"The adjacency matrix has {fault}: {entries.data[at]:g} in row "
                f"{entries.row[at]}, column {entries.col[at]}. {remedy}."
            )

    larger = adjacency.maximum(adjacency.T)
    rows, columns = (abs(adjacency - adjacency.T) > _SYMMETRY_TOLERANCE * larger).nonzero()
    if len(rows):
        i, j = rows[0], columns[0]
        raise ValueError(
            f"The adjacency matrix is not symmetric: row {i}, column {j} holds {adjacency[i, j]} "
            f"but row {j}, column {i} holds {adjacency[j, i]}. Symmetrise it, as (A + A.T) / 2."
        )
    with np.errstate(over="ignore"):
        if not np.isfinite(4 * larger.sum()):
            raise ValueError("The sum of the weights overflows float64. Rescale the matrix.")
    return larger
