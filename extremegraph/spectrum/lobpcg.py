"""LOBPCG (Knyazev, 2001) for the lowest eigenpairs of a component, beyond its null vector.

A block method sees every copy of a repeated eigenvalue, which Lanczos does not. The basis is kept
orthonormal (Hetmaniuk and Lehoucq, 2006), so it survives the exact preconditioners and the
many-fold eigenvalues on which SciPy's version stops early.
"""

from collections.abc import Callable

import numpy as np

from extremegraph._arguments import FloatArray
from extremegraph.spectrum.operator import LaplacianOperator

ROUNDING_RESIDUAL = 2e-14
_DEPENDENT = 1e-12


def lobpcg(
    operator: LaplacianOperator,
    precondition: Callable[[FloatArray], FloatArray],
    start: FloatArray,
    n_wanted: int,
    tolerance: float,
    max_iterations: int,
) -> tuple[FloatArray, FloatArray, bool]:
    """Values, vectors (as rows) and whether they converged. Spare rows of `start` speed it up."""
    block = len(start)
    # Rows: the null vector, the current vectors, the last steps, the new directions.
    basis, images, spare = (np.empty((1 + 3 * block, operator.size)) for _ in range(3))
    basis[0] = spare[0] = operator.null_vector
    used, directions = 1, start
    for _ in range(max_iterations):
        directions = _orthonormalize(directions, basis[:used])
        if len(directions) == 0:
            break
        new = slice(used, used + len(directions))
        basis[new], images[new] = directions, operator.apply(directions)
        values, rotation = np.linalg.eigh(basis[1 : new.stop] @ images[1 : new.stop].T)
        values, mix = values[:block], _next_basis(rotation, block)
        used = 1 + len(mix)
        np.matmul(mix, basis[1 : new.stop], out=spare[1:used])
        basis, spare = spare, basis
        np.matmul(mix, images[1 : new.stop], out=spare[1:used])
        images, spare = spare, images
        spare[0] = basis[0]

        residuals = images[1 : 1 + block] - values[:, None] * basis[1 : 1 + block]
        norms = np.sqrt(np.einsum("ij,ij->i", residuals, residuals))
        directions = precondition(residuals)
        # On a long chain any smooth vector has a tiny residual, so the estimated relative error
        # of the eigenvalue must be small as well.
        errors = np.abs(np.einsum("ij,ij->i", residuals, directions))
        done = ((norms <= tolerance) & (errors <= tolerance * values)) | (norms < ROUNDING_RESIDUAL)
        if done[:n_wanted].all():
            return values[:n_wanted], basis[1 : 1 + n_wanted].copy(), True
        if done.any():
            directions = directions[~done]
    return values[:n_wanted], basis[1 : 1 + n_wanted].copy(), False


def smoothed(
    operator: LaplacianOperator, precondition: Callable[[FloatArray], FloatArray], rows: FloatArray
) -> FloatArray:
    """A better start than random `rows`, unless smoothing makes them dependent."""
    null = operator.null_vector[None]
    smooth = _orthonormalize(precondition(rows - (rows @ null.T) @ null), null)
    return smooth if len(smooth) == len(rows) else rows


def _next_basis(rotation: FloatArray, block: int) -> FloatArray:
    """Coefficients of the new Ritz vectors, then of the part of the old ones that they lack."""
    lowest, rest = rotation[:, :block], rotation[:, block:]
    if rest.shape[1] == 0:
        return lowest.T
    return np.vstack([lowest.T, np.linalg.qr(rest[:block].T)[0].T @ rest.T])


def _orthonormalize(rows: FloatArray, basis: FloatArray) -> FloatArray:
    """An orthonormal basis for what `rows` add to the orthonormal rows of `basis`."""
    for _ in range(3):
        overlaps = rows @ basis.T
        rows = rows - overlaps @ basis
        gram = rows @ rows.T
        lengths = np.sqrt(gram.diagonal() + np.einsum("ij,ij->i", overlaps, overlaps))
        lengths[lengths == 0] = 1
        sizes, axes = np.linalg.eigh(gram / lengths / lengths[:, None])
        keep = sizes > max(_DEPENDENT * sizes[-1], _DEPENDENT**2)
        rows = ((axes[:, keep] / np.sqrt(sizes[keep])).T / lengths) @ rows
        # Little cancellation means little rounding error: no second pass is needed.
        if not keep.any() or sizes[keep][0] > 0.01:
            break
    return rows
