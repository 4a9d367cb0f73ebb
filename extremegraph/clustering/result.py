"""The result that every clustering method returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from extremegraph._arguments import FloatArray, IntArray, read_only, whole_number
from extremegraph._display import count, html_table, text_table
from extremegraph._extremes import ExtremalSample, default_columns
from extremegraph._polar import group_coincident, on_unit_sphere, polar
from extremegraph.components import largest_first
from extremegraph.neighbors.points import sample_of

if TYPE_CHECKING:
    import pandas as pd

_CANCELLED = 1e-12


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Clustering:
    """Clusters of extremes, largest first, and the angular measure that they estimate.

    Attributes
    ----------
    labels : (N,) array
        The cluster of each extreme, or -1 for one that belongs to the diffuse remainder.
    centers : (m, d) array
        Unit vectors. Points that are not on the unit sphere give their plain means, and a graph
        without points gives d = 0.
    masses : (m,) array
        With `diffuse_mass` they sum to 1.
    sizes : (m,) array
    method : {"spectral", "kmeans", "kpc", "atoms"}
    notes : tuple of str
        What the method had to decide, or doubts.
    parameters : dict
        The settings and fitted values that `assign` and `bootstrap` need.

    See Also
    --------
    spectral_clustering, spherical_kmeans, spherical_kpc, find_atoms, bootstrap
    """

    labels: IntArray
    centers: FloatArray
    masses: FloatArray
    sizes: IntArray
    diffuse_mass: float
    method: str
    columns: tuple[str, ...]
    points: FloatArray
    sample: ExtremalSample | None = None
    notes: tuple[str, ...] = ()
    parameters: dict[str, Any] = field(default_factory=dict)

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return len(self.sizes)

    def assign(self, data: Any) -> Any:
        """Label new observations, through the fitted margins and threshold."""
        from extremegraph.clustering.assign import assign

        return assign(self, data)

    def to_frame(self) -> "pd.DataFrame":
        """One row per cluster: its size, its mass and its centre under the columns' names."""
        import pandas as pd

        frame = pd.DataFrame(self.centers, columns=list(self.columns))
        frame.insert(0, "mass", self.masses, allow_duplicates=True)
        frame.insert(0, "size", self.sizes, allow_duplicates=True)
        return frame.rename_axis("cluster")

    def _table(self) -> tuple[list[str], list[list[object]]]:
        rows: list[list[object]] = [
            [j, self.sizes[j], f"{self.masses[j]:.3f}", *(f"{value:z.3f}" for value in center)]
            for j, center in enumerate(self.centers)
        ]
        n_diffuse = np.count_nonzero(self.labels < 0)
        if n_diffuse or self.diffuse_mass:
            rows.append(
                ["diffuse", n_diffuse, f"{self.diffuse_mass:.3f}", *[""] * len(self.columns)]
            )
        return ["cluster", "size", "mass", *self.columns], rows

    def _title(self) -> str:
        clusters, extremes = count(self.n_clusters, "cluster"), count(len(self.labels), "point")
        return f"Clustering ({self.method}): {clusters} of {extremes}"

    def __repr__(self) -> str:
        header, rows = self._table()
        if len(self.columns) > 8:
            header, rows = [*header[:11], "..."], [[*row[:11], "..."] for row in rows]
        more = [f"... and {len(rows) - 12:,} more"] if len(rows) > 12 else []
        return "\n".join([self._title(), text_table(header, rows[:12]), *more, *self.notes])

    def _repr_html_(self) -> str:
        notes = html_table(["notes"], [[note] for note in self.notes]) if self.notes else ""
        return html_table(*self._table(), self._title()) + notes


def from_labels(
    source: ExtremalSample | FloatArray,
    labels: IntArray,
    *,
    method: str,
    centers: FloatArray | None = None,
    masses: FloatArray | None = None,
    notes: Iterable[str] = (),
    parameters: dict[str, Any] | None = None,
) -> Clustering:
    """Build the result, renumbering the clusters from the largest mass.

    By default a centre is the mean angle scaled to length 1, and a mass is a share of the points.
    Equal masses are ordered by their centres, descending, so the order of the rows has no say.
    """
    points = source.angles if isinstance(source, ExtremalSample) else source
    clustered = labels >= 0
    members = labels[clustered]
    sizes = np.bincount(members, minlength=0 if centers is None else len(centers))
    notes = tuple(notes)
    if centers is None:
        centers = _mean_directions(points if clustered.all() else points[clustered], members, sizes)
        if centers.size and not centers.any(axis=1).all() and on_unit_sphere(points):
            notes += ("The angles of a cluster cancel, so it has no direction: its centre is 0.",)
    if masses is None:
        masses, diffuse_mass = sizes / len(labels), 1 - len(members) / len(labels)
    else:
        diffuse_mass = max(0.0, 1 - float(np.sum(masses)))
    order = largest_first(members, sizes)
    order = order[np.lexsort((*-np.asarray(centers)[order].T[::-1], -np.asarray(masses)[order]))]
    sample = sample_of(source)
    return Clustering(
        labels=read_only(np.append(np.argsort(order), -1)[labels]),
        centers=read_only(np.asarray(centers)[order]),
        masses=read_only(np.asarray(masses)[order]),
        sizes=read_only(sizes[order]),
        diffuse_mass=diffuse_mass,
        method=method,
        columns=default_columns(points.shape[1]) if sample is None else sample.columns,
        points=points,
        sample=sample,
        notes=notes,
        parameters=parameters or {},
    )


def group_means(points: FloatArray, labels: IntArray, sizes: IntArray) -> FloatArray:
    """The mean of the points under each label."""
    means = np.empty((len(sizes), points.shape[1]))
    for j, column in enumerate(points.T):
        means[:, j] = np.bincount(labels, column, len(sizes)) / sizes
    return means


def _mean_directions(points: FloatArray, labels: IntArray, sizes: IntArray) -> FloatArray:
    means = group_means(points, labels, sizes)
    if means.size == 0 or not on_unit_sphere(points):
        return means
    directions, lengths = polar(means)
    return np.where(lengths[:, None] > _CANCELLED, directions, 0.0)


def count_distinct(points: FloatArray, enough: int) -> int:
    """The number of distinct points, or any number from `enough` up if there are so many."""
    if points.shape[1] == 0:
        return len(points)
    among_first = len(group_coincident(points[: 4 * enough])[0])
    return among_first if among_first >= enough else len(group_coincident(points)[0])


def check_n_clusters(n_clusters: Any, points: FloatArray) -> int:
    """Return `n_clusters` as an int, if there are at least so many distinct points."""
    n_clusters = whole_number(n_clusters, "n_clusters")
    distinct = count_distinct(points, n_clusters)
    if distinct < n_clusters:
        raise ValueError(
            f"Cannot form {n_clusters:,} clusters from {count(distinct, 'distinct point')} "
            f"(of {len(points):,}). Ask for at most {distinct:,}, or take more extremes."
        )
    return n_clusters
