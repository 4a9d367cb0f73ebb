"""Radii and angles of rows, free of overflow and underflow."""

import numpy as np

from extremegraph._arguments import FloatArray

_BLOCK_VALUES = 1 << 17
_SAFE_SQUARES = (1e-280, 1e300)


def row_norms(rows: np.ndarray) -> FloatArray:
    """Euclidean norm of each row, in float64; NaN where a row holds NaN or an infinity.

    The rows are read in blocks, so neither float32 nor memory-mapped input is copied whole.
    """
    norms = np.empty(len(rows))
    step = max(1, _BLOCK_VALUES // max(1, rows.shape[1]))
    low, high = _SAFE_SQUARES
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):
        for start in range(0, len(rows), step):
            # One memory layout gives one order of summation, and so the same ties.
            block = np.ascontiguousarray(rows[start : start + step], dtype=np.float64)
            squares = np.einsum("ij,ij->i", block, block)
            out = np.sqrt(squares, out=norms[start : start + step])
            if not (squares.min() > low and squares.max() < high):
                unsafe = ~((squares > low) & (squares < high))
                out[unsafe] = _rescaled_norms(block[unsafe])
    return norms


def _rescaled_norms(block: FloatArray) -> FloatArray:
    largest = np.abs(block).max(axis=1, initial=0.0)
    exponents = np.frexp(largest)[1]
    scaled = np.ldexp(block, -exponents[:, None])
    norms = np.ldexp(np.sqrt(np.einsum("ij,ij->i", scaled, scaled)), exponents)
    return np.where(np.isfinite(largest), norms, np.nan)


def polar(rows: np.ndarray) -> tuple[FloatArray, FloatArray]:
    """Split rows into angles ``x / |x|`` and radii ``|x|``. A row of zeros stays zero."""
    values = np.ascontiguousarray(rows, dtype=np.float64)
    radii = row_norms(values)
    return values / np.where(radii > 0, radii, 1.0)[:, None], radii


def on_unit_sphere(points: FloatArray) -> bool:
    """Whether every row has length 1, to the precision of float32 or of printed decimals."""
    return bool(np.all(np.abs(row_norms(points) - 1) < 1e-4))
