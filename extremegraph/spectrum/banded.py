"""An exact inverse by banded Cholesky factorisation, for graphs that are long and thin."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs
from scipy.sparse.csgraph import reverse_cuthill_mckee

from extremegraph._arguments import FloatArray
from extremegraph.neighbors.points import inverse_permutation
from extremegraph.spectrum.operator import LaplacianOperator

# The Laplacian is singular. This share of the diagonal is added, well above rounding error.
_SHIFT = 1e-12


class Band:
    """The operator with its vertices renumbered so that the entries lie near the diagonal."""

    def __init__(self, operator: LaplacianOperator) -> None:
        adjacency = operator.adjacency
        self.operator = operator
        self.order = reverse_cuthill_mckee(adjacency, symmetric_mode=True)
        self.positions = inverse_permutation(self.order)
        self.columns = self.positions[adjacency.indices]
        leftmost = np.minimum.reduceat(self.columns, adjacency.indptr[:-1])
        self.width = int((self.positions - leftmost).max()) + 1

    def inverse(self) -> Callable[[FloatArray], FloatArray]:
        """Factorise, and return the function that solves for each row of a block."""
        operator, order, positions, width = self.operator, self.order, self.positions, self.width
        rows = np.repeat(positions, np.diff(operator.adjacency.indptr))
        lower = np.flatnonzero(rows > self.columns)
        rows, columns = rows[lower], self.columns[lower]
        roots = operator.roots[order]
        band = np.zeros((operator.size, width))
        entries = operator.adjacency.data[lower] / (roots[rows] * roots[columns])
        band.ravel()[columns * np.intp(width - 1) + rows] = -entries
        band[:, 0] = operator.diagonal[order] + _SHIFT
        factor, failed = dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed:
            raise np.linalg.LinAlgError("The shifted Laplacian is not positive definite.")

        def solve(block: FloatArray) -> FloatArray:
            solved = dpbtrs(factor, block.take(order, 1).T, lower=1, overwrite_b=1)[0]
            return solved.T.take(positions, 1)

        return solve
