"""Laplacians, their spectra, and the scree of the kernel matrix."""

from extremegraph.spectrum.compute import compute_spectrum
from extremegraph.spectrum.kernel_scree import Scree, scree
from extremegraph.spectrum.laplacians import laplacian
from extremegraph.spectrum.result import Spectrum
from extremegraph.spectrum.solvers import ConvergenceError

__all__ = ["ConvergenceError", "Scree", "Spectrum", "compute_spectrum", "laplacian", "scree"]
