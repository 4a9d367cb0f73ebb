"""The choice of eigensolver for one connected component."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh

from extremegraph._arguments import FloatArray
from extremegraph._threads import serial_blas
from extremegraph.spectrum.banded import Band
from extremegraph.spectrum.lobpcg import lobpcg, smoothed
from extremegraph.spectrum.multigrid import Coarsening
from extremegraph.spectrum.operator import LaplacianOperator

DENSE_UP_TO = 128
DENSE_LIMIT = 10_000
MAX_ITERATIONS = 1000
_FIRST_TRY_ITERATIONS = 40
_SPARE_IS_FREE_BELOW = 3000
_BAND_WORK_ALWAYS = 2e8
_BAND_WORK_PER_ENTRY = 600
_BAND_VALUES_LIMIT = 2e8
_SERIAL_DENSE_UP_TO = 1280


class ConvergenceError(RuntimeError):
    """An eigensolver did not reach the accuracy asked for; no doubtful spectrum is returned."""


def lowest_pairs(
    operator: LaplacianOperator, count: int, tolerance: float
) -> tuple[FloatArray, FloatArray, str]:
    """The `count` lowest eigenvalues after the zero, their vectors as rows, and the solver."""
    n = operator.size
    if n <= DENSE_UP_TO or (n <= DENSE_LIMIT and count > n / 25):
        return *_dense(operator, count), "dense"
    if count > n / 25:
        raise ValueError(
            f"A component has {n:,} vertices, and past {DENSE_LIMIT:,} only the lowest eigenvalues "
            f"can be computed. Ask for at most {n // 25:,}."
        )
    with serial_blas():
        inverse, solver = _preconditioner(operator)
        values, vectors, converged = _iterate(operator, inverse, count, tolerance)
        if not converged and solver == "multigrid":
            # Weights that span many orders of magnitude can defeat multigrid.
            band = Band(operator)
            if n * band.width <= _BAND_VALUES_LIMIT:
                solver = "banded"
                values, vectors, converged = _iterate(operator, band.inverse(), count, tolerance)
    if converged:
        return values, vectors, solver
    if n <= DENSE_LIMIT:
        return *_dense(operator, count), "dense"
    residual = np.linalg.norm(operator.apply(vectors) - values[:, None] * vectors, axis=1).max()
    raise ConvergenceError(
        f"The {solver} eigensolver did not converge in {MAX_ITERATIONS} iterations on a component "
        f"of {n:,} vertices: the residual is {residual:.1e} and the tolerance {tolerance:.1e}. "
        "Try a larger tolerance, or a kernel whose weights differ less."
    )


def _iterate(
    operator: LaplacianOperator,
    inverse: Callable[[FloatArray], FloatArray],
    count: int,
    tolerance: float,
) -> tuple[FloatArray, FloatArray, bool]:
    """Run LOBPCG, with more spare vectors if the next eigenvalues prove to be close."""
    # A fixed start makes the spectrum a function of the graph alone.
    rng = np.random.default_rng(0)
    spares = count // 4 + (operator.size < _SPARE_IS_FREE_BELOW)
    start = smoothed(operator, inverse, rng.random((count + spares, operator.size)) - 0.5)
    first_try = min(_FIRST_TRY_ITERATIONS, MAX_ITERATIONS)
    values, vectors, converged = lobpcg(operator, inverse, start, count, tolerance, first_try)
    if converged:
        return values, vectors, True
    start = np.vstack([vectors, rng.random((spares + 4, operator.size)) - 0.5])
    return lobpcg(operator, inverse, start, count, tolerance, MAX_ITERATIONS)


def _dense(operator: LaplacianOperator, count: int) -> tuple[FloatArray, FloatArray]:
    matrix = operator.dense()
    # Lifting the null vector above the spectrum keeps it apart from eigenvalues near zero.
    matrix += np.multiply.outer(3 * operator.null_vector, operator.null_vector)
    # LAPACK's driver for a few eigenvalues can fail on repeated ones, as on a star of 32 vertices.
    with serial_blas(operator.size <= _SERIAL_DENSE_UP_TO):
        values, vectors = eigh(matrix.T, overwrite_a=True, check_finite=False, driver="evd")
    return values[:count], vectors.T[:count].copy()


def _preconditioner(operator: LaplacianOperator) -> tuple[Callable[[FloatArray], FloatArray], str]:
    """Factorise if that costs about as much as a few products; otherwise coarsen and ask again."""
    band = Band(operator)
    work = operator.size * float(band.width) ** 2
    if work <= max(_BAND_WORK_ALWAYS, _BAND_WORK_PER_ENTRY * operator.adjacency.nnz):
        return band.inverse(), "banded"
    del band
    coarsening = Coarsening(operator)
    coarse = None if coarsening.coarse is None else _preconditioner(coarsening.coarse)[0]
    return coarsening.inverse(coarse), "multigrid"
