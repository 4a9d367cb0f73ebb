"""The law of an angle given its radius: rays, bumps and a uniform part."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.special import gammaln

from extremegraph._arguments import FloatArray

Mask = NDArray[np.bool_]

TINY = 1e-300
SQUARED_ROUNDING = 1e-30
# Powers of the radii up to the fourth must stay finite, and no angle is known better than this.
_RADIUS_RANGE = 1e15


@dataclass(frozen=True)
class Extremes:
    """Distinct extremes, largest first, with radii in units of the median radius."""

    angles: FloatArray
    radii: FloatArray
    counts: FloatArray

    def __len__(self) -> int:
        return len(self.radii)

    def take(self, chosen: Any) -> "Extremes":
        return Extremes(self.angles[chosen], self.radii[chosen], self.counts[chosen])

    @cached_property
    def vectors(self) -> FloatArray:
        return self.angles * self.radii[:, None]

    @cached_property
    def tail_index(self) -> float:
        """The Hill estimate from all the radii."""
        return 1 / max(float(np.log(self.radii / self.radii.min()).mean()), 1e-3)


def relative_radii(radii: FloatArray, unit: float) -> FloatArray:
    """Radii in the given unit, kept within the range that the arithmetic can bear."""
    with np.errstate(over="ignore", under="ignore"):
        return np.clip(radii / unit, 1 / _RADIUS_RANGE, _RADIUS_RANGE)


@dataclass(frozen=True)
class Mixture:
    """Student t components about lines from a common apex, and a uniform remainder.

    At radius R a ray has the angular scale ``scale / R``, and a bump has the scale ``scale``.
    A pinned ray has its centre fixed by coincident angles, which are left out of the fit.
    """

    centers: FloatArray
    scales: FloatArray
    weights: FloatArray
    is_ray: Mask
    is_pinned: Mask
    apex: FloatArray
    tail: float
    """Degrees of freedom of the rays."""
    dimension: int
    """Of the sphere that the angles span."""
    uniform_weight: float
    bump_tail: float = 12.0

    def __len__(self) -> int:
        return len(self.scales)

    @property
    def tails(self) -> FloatArray:
        """Degrees of freedom of each component, as a column."""
        return np.where(self.is_ray, self.tail, self.bump_tail)[:, None]

    def keep(self, chosen: Mask) -> Self:
        return replace(
            self,
            centers=self.centers[chosen],
            scales=self.scales[chosen],
            weights=self.weights[chosen],
            is_ray=self.is_ray[chosen],
            is_pinned=self.is_pinned[chosen],
            uniform_weight=self.uniform_weight if chosen.any() else 1.0,
        )

    def with_rays(
        self, centers: FloatArray, scales: FloatArray, weights: FloatArray, *, pinned: bool = False
    ) -> Self:
        left = max(1 - weights.sum(), 0.1)
        return replace(
            self,
            centers=np.vstack([self.centers, centers]),
            scales=np.append(self.scales, scales),
            weights=np.append(self.weights * left, weights),
            is_ray=np.append(self.is_ray, np.ones(len(scales), dtype=bool)),
            is_pinned=np.append(self.is_pinned, np.full(len(scales), pinned)),
            uniform_weight=max(self.uniform_weight * left, 0.01),
        )

    def posterior(self, squares: FloatArray, radii: FloatArray) -> tuple[FloatArray, ...]:
        """Memberships (K, N), log densities (N,) and squared distances in units of the scale."""
        log_scales = np.log(self.scales)[:, None] - self.is_ray[:, None] * np.log(radii)
        scaled = squares * np.exp(-2 * log_scales)
        terms = log_student(scaled, log_scales, self.tails, self.dimension)
        terms += np.log(self.weights + TINY)[:, None]
        half = (self.dimension + 1) / 2
        uniform = np.log(self.uniform_weight / 2) + gammaln(half) - half * np.log(np.pi)
        largest = terms.max(axis=0, initial=uniform)
        shares = np.exp(terms - largest)
        total = shares.sum(axis=0) + np.exp(uniform - largest)
        return shares / total, largest + np.log(total), scaled


def uniform_mixture(n_columns: int, dimension: int) -> Mixture:
    """The mixture without components."""
    none, no = np.zeros(0), np.zeros(0, dtype=bool)
    apex = np.zeros(n_columns)
    return Mixture(np.zeros((0, n_columns)), none, none, no, no, apex, 2.0, dimension, 1.0)


def log_student(scaled: Any, log_scale: Any, tail: Any, dimension: int) -> FloatArray:
    """Log density of the isotropic Student t at the squared distance `scaled`, in scale units."""
    power = (tail + dimension) / 2
    constant = gammaln(power) - gammaln(tail / 2) - dimension / 2 * np.log(tail * np.pi)
    return constant - dimension * log_scale - power * np.log1p(scaled / tail)


class Fit:
    """A mixture laid over extremes. Arrays of two axes are (component, extreme).

    Attributes
    ----------
    directions, lengths
        The extremes in polar coordinates about the apex.
    squares
        Squared distances to the components' lines, over the squared radius.
    members
        The posterior probability of each component.
    """

    def __init__(self, mixture: Mixture, extremes: Extremes, slack: Any = 1.0) -> None:
        self.mixture, self.extremes = mixture, extremes
        self.directions, self.lengths = extremes.angles, extremes.radii
        if mixture.apex.any():
            shifted = extremes.vectors - mixture.apex
            self.lengths = np.sqrt(np.einsum("ij,ij->i", shifted, shifted)) + 1e-30
            self.directions = shifted / self.lengths[:, None]
        self.squares = self.squares_from(mixture.centers)
        self.members, self.log_densities, self.scaled = mixture.posterior(
            self.squares / slack, extremes.radii
        )
        self.sizes = self.members @ extremes.counts + 1e-9

    def squares_from(self, centers: FloatArray) -> FloatArray:
        chords = cdist(centers, self.directions, "sqeuclidean")
        return chords * (self.lengths / self.extremes.radii) ** 2 + SQUARED_ROUNDING

    def typical(self, values: FloatArray) -> FloatArray:
        """Each component's geometric mean of `values` over its members."""
        return np.exp((self.members * np.log(values)) @ self.extremes.counts / self.sizes)

    @cached_property
    def widths(self) -> FloatArray:
        """The typical angle between a component's members and its centre."""
        return np.sqrt(self.typical(self.squares))

    @cached_property
    def typical_scaled(self) -> FloatArray:
        return self.typical(self.scaled)

    @cached_property
    def precisions(self) -> FloatArray:
        """Weights for fitting the lines to the vectors, small for outliers."""
        # Set by the typical residual, not by the scale: deviations that fill few of the dimensions
        # drive the scale down, and the t's own weights would then cling to one point.
        reach = self.typical_scaled[:, None] * np.clip(2 * self.mixture.tails, 1.5, 10)
        weights = self.members * self.extremes.counts / (1 + self.scaled / reach)
        return weights * np.where(self.mixture.is_ray[:, None], 1, self.extremes.radii**-2) + 1e-100

    @cached_property
    def influences(self) -> FloatArray:
        """The weight of each direction in a centre; rows sum to 1."""
        weights = self.precisions * self.lengths**2
        return weights / weights.sum(axis=1, keepdims=True)

    @cached_property
    def center_variances(self) -> FloatArray:
        """In units of the variance of an extreme of length 1; a pinned centre has none."""
        return np.sum((self.influences / self.lengths) ** 2, axis=1) * ~self.mixture.is_pinned

    def centers_without(self, j: int, chosen: Any) -> tuple[FloatArray, FloatArray]:
        """Centre `j` with each chosen extreme left out in turn, and its variance.

        The variance is in units of that of an extreme of length 1.
        """
        center, directions = self.mixture.centers[j], self.directions[chosen]
        if self.mixture.is_pinned[j]:
            return np.broadcast_to(center, directions.shape), np.zeros(len(directions))
        weights = self.influences[j, chosen]
        terms = np.column_stack(
            [
                weights[:, None] * (directions - center),
                (weights / self.lengths[chosen]) ** 2,
                weights,
            ]
        )
        others = terms.sum(axis=0) - terms
        # One extreme can hold nearly all the weight, and subtracting it would leave only rounding.
        heaviest = weights.argmax()
        others[heaviest] = np.delete(terms, heaviest, axis=0).sum(axis=0)
        rest = np.maximum(others[:, -1], 1e-140)
        return center + others[:, :-2] / rest[:, None], np.maximum(others[:, -2], 0) / rest**2
