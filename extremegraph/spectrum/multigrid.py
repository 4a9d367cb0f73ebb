"""An approximate inverse by aggregation multigrid, for graphs too wide to factorise."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from extremegraph._arguments import FloatArray
from extremegraph.spectrum.operator import LaplacianOperator

_WEAK = 0.05
_DAMPING = 0.9


class Coarsening:
    """The operator on vectors that are constant on aggregates of neighbouring vertices.

    It is again a `LaplacianOperator`: that of the graph with each aggregate merged into a vertex.
    """

    def __init__(self, fine: LaplacianOperator) -> None:
        self.fine = fine
        self.groups = _aggregate(fine.adjacency)
        n, size = fine.size, int(self.groups.max()) + 1
        self.coarse: LaplacianOperator | None = None
        if size == 1:
            return
        members = sparse.csr_array(
            (np.ones(n), self.groups, np.arange(n + 1, dtype=self.groups.dtype)), (n, size)
        )
        gather = members.T.tocsr()
        merged = gather @ (fine.adjacency @ members)
        merged.setdiag(0)
        merged.eliminate_zeros()
        self.coarse = LaplacianOperator(merged, merged @ np.ones(size), gather @ fine.masses)
        self.shares = fine.roots / self.coarse.roots[self.groups]
        self.restriction = gather * self.shares
        self.restriction = self.restriction.tocsr()

    def inverse(
        self, coarse_inverse: Callable[[FloatArray], FloatArray] | None
    ) -> Callable[[FloatArray], FloatArray]:
        """Jacobi's step for the rough part of a vector, plus the coarse solution for the smooth."""
        jacobi = _DAMPING / (self.fine.diagonal + 1e-12)

        def solve(block: FloatArray) -> FloatArray:
            if coarse_inverse is None:
                return jacobi * block
            smooth = coarse_inverse(np.array([self.restriction @ row for row in block]))
            smooth = smooth.take(self.groups, 1) * self.shares
            return smooth + jacobi * (block - self.fine.apply(smooth))

        return solve


def _aggregate(adjacency: sparse.csr_array) -> np.ndarray:
    """The aggregate of each vertex, formed along the edges that are strong at both ends."""
    from pyamg.aggregation import standard_aggregation

    strong = adjacency
    if adjacency.data.min() < _WEAK * adjacency.data.max():
        strongest = np.maximum.reduceat(adjacency.data, adjacency.indptr[:-1])
        cutoffs = _WEAK * np.minimum(
            np.repeat(strongest, np.diff(adjacency.indptr)), strongest[adjacency.indices]
        )
        strong = adjacency.copy()
        strong.data[strong.data < cutoffs] = 0
        strong.eliminate_zeros()
    pattern = (
        strong.data,
        strong.indices.astype(np.int32, copy=False),
        strong.indptr.astype(np.int32),
    )
    return standard_aggregation(sparse.csr_array(pattern, strong.shape))[0].indices
