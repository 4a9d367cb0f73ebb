"""The symmetric eigenproblem of one connected component."""

from functools import cached_property

import numpy as np
from scipy import sparse

from extremegraph._arguments import FloatArray
from extremegraph._threads import map_in_threads

_THREADS_FROM_ENTRIES = 300_000


class LaplacianOperator:
    """``M^-1/2 (D - W) M^-1/2`` for vertex masses M, applied without a copy of W.

    With M = D this is the symmetric Laplacian, and with constant M a multiple of the
    combinatorial one. The masses are at least the degrees, so the eigenvalues lie in [0, 2].
    Blocks of vectors are stored as rows.
    """

    def __init__(
        self, adjacency: sparse.csr_array, degrees: FloatArray, masses: FloatArray
    ) -> None:
        self.adjacency = adjacency
        self.degrees = degrees
        self.masses = masses
        self.size = len(degrees)
        self.roots = np.sqrt(masses)
        self.diagonal = degrees / masses

    @cached_property
    def null_vector(self) -> FloatArray:
        """``M^1/2 · 1``, of length 1."""
        relative = self.roots / self.roots.max()
        return relative / np.linalg.norm(relative)

    def dense(self) -> FloatArray:
        """The whole matrix."""
        matrix = self.adjacency.toarray()
        matrix /= np.multiply.outer(-self.roots, self.roots)
        np.fill_diagonal(matrix, self.diagonal)
        return matrix

    def apply(self, block: FloatArray) -> FloatArray:
        """The operator times each row of `block`."""
        if self.adjacency.nnz < _THREADS_FROM_ENTRIES:
            spread = (self.adjacency @ (block / self.roots).T).T
            return self.diagonal * block - spread / self.roots
        result = np.empty(block.shape)

        def fill(row: int) -> None:
            spread = self.adjacency @ (block[row] / self.roots)
            spread /= self.roots
            np.subtract(self.diagonal * block[row], spread, out=result[row])

        map_in_threads(fill, range(len(block)))
        return result

    def energy(self, vector: FloatArray) -> float:
        """``v·Lv`` as a sum of squares over the edges, which cannot cancel to zero or below."""
        values = vector / self.roots
        steps = np.repeat(values, np.diff(self.adjacency.indptr)) - values[self.adjacency.indices]
        steps *= np.sqrt(self.adjacency.data)
        return float(steps @ steps) / 2
