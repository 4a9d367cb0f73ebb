"""Clouds of points: the angles pair by pair, and the data with the rays of the centres."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D

from extremegraph._arguments import FloatArray, IntArray, whole_number
from extremegraph._extremes import ExtremalSample
from extremegraph._polar import polar
from extremegraph.clustering.result import Clustering
from extremegraph.plot import style
from extremegraph.plot.coloring import Groups, as_coloring, marker_area
from extremegraph.plot.inputs import centers_of, column_positions
from extremegraph.plot.thinning import drawing_order, largest_and_random
from extremegraph.sample.observations import as_observations

MAX_PAIRED_BY_DEFAULT = 6
MAX_PAIRED = 12
CENTER_LOOK: dict[str, Any] = {"ls": "", "marker": "*", "ms": 8, "mfc": "white", "mec": "black"}


def pairs(
    source: Any,
    *,
    color: Any = None,
    columns: Sequence[str | int] | None = None,
    max_points: int = 5000,
    ax: Any = None,
) -> np.ndarray:
    """Draw the angles of the extremes for each pair of variables, in a lower triangle.

    Parameters
    ----------
    source
        A clustering (coloured by cluster, with stars at the centres), a sample, or an array.
    color
        A clustering, or one label or real number per point.
    columns
        From 2 to 12 names or positions. By default all, or the six that vary most.
    max_points
        Past this many, a random part is drawn, with some points of every cluster.
    ax
        A figure or subfigure to fill, or a (c - 1, c - 1) array of axes for c columns.

    Returns
    -------
    The array of axes. Entry ``[i, j]`` shows column ``i + 1`` against column ``j``.

    Examples
    --------
    >>> import extremegraph as eg
    >>> sample = eg.extremal_sample(eg.datasets.leeds(), margins="pareto")
    >>> axes = eg.plot.pairs(sample, columns=["O3", "NO2", "NO"])
    >>> axes.shape, axes[1, 0].get_xlabel(), axes[1, 0].get_ylabel()
    ((2, 2), 'O3', 'NO')

    See Also
    --------
    centers, rays
    """
    max_points = whole_number(max_points, "max_points")
    if isinstance(source, Clustering):
        points, names, color = source.points, source.columns, source if color is None else color
    elif isinstance(source, ExtremalSample):
        points, names = source.angles, source.columns
    else:
        points, names = _finite_table(source)
    coloring = as_coloring(color, len(points))
    chosen = _most_varied(points, MAX_PAIRED_BY_DEFAULT) if columns is None else columns
    positions = column_positions(chosen, names)
    if not 2 <= len(positions) <= MAX_PAIRED:
        raise ValueError(f"A pairs plot needs 2 to {MAX_PAIRED} columns, not {len(positions)}.")
    shown = np.sort(drawing_order(coloring.codes)[:max_points])
    stars = source.centers if isinstance(source, Clustering) else np.empty((0, len(names)))

    side = len(positions) - 1
    axes = _grid(ax, side)
    labels = style.literal_names(names, int(max(style.size_in_points(axes[0, 0])[1] / 5, 12)))
    area = marker_area(len(shown) * side)
    for (i, j), panel in np.ndenumerate(axes):
        if j > i:
            panel.set_axis_off()
            continue
        pair = [positions[j], positions[i + 1]]
        style.new_axes(panel).tick_params(labelsize="small", labelbottom=i == side - 1)
        panel.tick_params(labelleft=j == 0)
        coloring.scatter(panel, points[:, pair], shown, area, 0.9)
        panel.plot(*stars[:, pair].T, markeredgewidth=0.7, zorder=4, **CENTER_LOOK)
        panel.set(xlim=_limits(points[:, pair[0]]), ylim=_limits(points[:, pair[1]]))
        panel.locator_params(nbins=3)
        panel.set_xlabel(labels[pair[0]] if i == side - 1 else "", fontsize="small")
        panel.set_ylabel(labels[pair[1]] if j == 0 else "", fontsize="small")

    if len(shown) < len(points):
        style.note(axes[0, 0], f"thinned to {len(shown):,} of {len(points):,}")
    if columns is None and len(positions) < len(names):
        style.note(axes[0, 0], f"the {len(positions)} most varied of {len(names)} columns")
    if not isinstance(coloring, Groups):
        coloring.explain(axes[0, 0])
    elif coloring.title is not None:
        star = [Line2D([], [], label="centre", **CENTER_LOOK)] if len(stars) else []
        # With room to spare, the legend fills the empty triangle and the layout can ignore it.
        roomy = side > 2
        host = axes[0, side - 2] if roomy else axes[0, -1]
        style.side_legend(host, handles=coloring.handles() + star, title=coloring.title)
        host.get_legend().set_in_layout(not roomy)
    return axes


def rays(
    data: Any,
    centers: Any,
    *,
    columns: Sequence[str | int] | None = None,
    max_points: int = 20_000,
    ax: Axes | None = None,
) -> Axes:
    """Draw two columns of the data, with a ray from the origin through each centre.

    Parameters
    ----------
    data
        An array, a data frame or a sample; None for the extremes of the clustering. If the
        clustering transformed the margins, give the data as measured: they are transformed too.
    centers
        A clustering, whose extremes are then coloured, an angular measure, or an (m, d) array.
    columns
        Two names or positions. By default the two in which the centres differ most.
    max_points
        Past this many, the points farthest out and a random part of the rest are drawn.

    Heavy tails would squeeze the cloud into a corner, so the frame may leave out a few of the
    largest points. The figure says how many, and ``ax.autoscale()`` brings them back.

    Examples
    --------
    >>> import extremegraph as eg
    >>> model = eg.paper_moving_average()
    >>> len(eg.plot.rays(model.sample(1000, rng=0), model.angular_measure).lines)
    10

    See Also
    --------
    centers, pairs
    """
    max_points = whole_number(max_points, "max_points")
    directions = centers_of(centers)
    values, names, extremes, margins = _on_the_scale_of(data, centers)
    if values.shape[1] != directions.shape[1]:
        raise ValueError(
            f"The data have {values.shape[1]} columns and the centres {directions.shape[1]}."
        )
    varied = directions if len(directions) > 1 else polar(values)[0]
    pair = column_positions(_most_varied(varied, 2) if columns is None else columns, names)
    if len(pair) != 2:
        raise ValueError(f"columns must name the two columns to draw, not {len(pair)}.")

    ax = style.new_axes(ax, (5.8, 4.4))
    xy = np.asarray(values[:, pair], dtype=float)
    sizes = np.abs(xy).max(axis=1)
    shown = largest_and_random(sizes, max_points)
    area = marker_area(len(shown) if extremes is None else len(extremes))
    bulk = shown if extremes is None else np.setdiff1d(shown, extremes)
    grey = style.DARK_GREY if extremes is None else "#D5D5D5"
    many = len(bulk) > style.RASTER_FROM
    ax.scatter(*xy[bulk].T, s=area / 2, color=grey, linewidths=0, rasterized=many)
    if extremes is not None:
        coloring = as_coloring(centers, len(extremes))
        coloring.scatter(ax, xy[extremes], np.flatnonzero(np.isin(extremes, shown)), area, 1.0)
        coloring.explain(ax)

    n_tail = min(len(xy), 1000) if extremes is None else len(extremes)
    reach = _frame(sizes, n_tail // 30)
    for i, direction in enumerate(polar(directions[:, pair])[0]):
        ax.plot(*np.outer(direction, [0, 1.6 * reach]), color=style.color_of(i), lw=1, zorder=2)
    low = [
        -reach if min(xy[:, j].min(initial=0), 0) < -0.03 * reach else -0.03 * reach for j in (0, 1)
    ]
    low = np.where((directions[:, pair] < -0.03).any(axis=0), -reach, low).tolist()
    scale = {"raw": "", "pareto": " (Pareto scale)", "symmetric": " (symmetric scale)"}[margins]
    labels = [label + scale for label in style.literal_names(names, 28)]
    ax.set(xlim=(low[0], reach), ylim=(low[1], reach), aspect="equal")
    ax.set(xlabel=labels[pair[0]], ylabel=labels[pair[1]])
    ax.locator_params(nbins=5)
    if (sizes > reach).any():
        style.note(ax, f"beyond the frame: the {np.sum(sizes > reach):,} largest")
    if len(shown) < len(xy):
        style.note(ax, f"thinned to {len(shown):,} of {len(xy):,} points, half of them the largest")
    if len(directions) == 0:
        style.note(ax, "no clusters, so no rays")
    return ax


def _on_the_scale_of(
    data: Any, centers: Any
) -> tuple[np.ndarray, tuple[str, ...], IntArray | None, str]:
    """The values, their names, the rows that were clustered (if they are there), the margins."""
    fitted = centers.sample if isinstance(centers, Clustering) else None
    if data is None and fitted is None:
        raise ValueError("data=None needs the clustering of an extremal sample. Give the data.")
    data = fitted if data is None else data
    if isinstance(data, ExtremalSample):
        same = fitted is not None and np.array_equal(data.angles, fitted.angles)
        values = data.angles * data.radii[:, None]
        return values, data.columns, np.arange(len(data)) if same else None, data.margins
    if fitted is None:
        values, names = _finite_table(data)
        return values, names, None, "raw"

    table = as_observations(data)
    values = table.values
    rearranged = table.columns != fitted.columns and set(fitted.columns) <= set(table.columns)
    if rearranged and hasattr(data, "columns"):
        values = values[:, column_positions(fitted.columns, table.columns)]
    if values.shape[1] != fitted.dimension:
        return values, table.columns, None, "raw"
    complete = np.flatnonzero(np.isfinite(values).all(axis=1))
    values = values[complete]
    if fitted.fitted_margins is not None:
        values = fitted.fitted_margins.transform(values)
    rows = np.searchsorted(complete, fitted.rows)
    same = rows.max() < len(values) and np.allclose(polar(values[rows])[0], fitted.angles)
    return values, fitted.columns, rows if same else None, fitted.margins


def _finite_table(data: Any) -> tuple[np.ndarray, tuple[str, ...]]:
    table = as_observations(data)
    missing = np.flatnonzero(~np.isfinite(table.values).all(axis=1))
    if len(missing):
        raise ValueError(f"{table.describe_missing(missing)} Leave such rows out.")
    return table.values, table.columns


def _most_varied(points: FloatArray, n: int) -> list[int]:
    spread = (
        (points / (np.abs(points).max() or 1)).var(axis=0) if len(points) else points.sum(axis=0)
    )
    return sorted(np.argsort(-spread, kind="stable")[:n].tolist())


def _limits(values: FloatArray) -> tuple[float, float]:
    low, high = float(values.min(initial=0)), float(values.max(initial=0))
    margin = 0.08 * ((high - low) or 1)
    return low - margin, high + margin


def _frame(sizes: FloatArray, n_spared: int) -> float:
    """Half the width of a frame that leaves out at most ``n_spared`` points."""
    if not sizes.any():
        return 1.0
    inside = np.partition(sizes, -n_spared - 1)[-n_spared - 1]
    return float(min(1.05 * sizes.max(), 1.6 * inside or np.inf))


def _grid(ax: Any, side: int) -> np.ndarray:
    if ax is None:
        inches = min(2.6 + 1.1 * side, 13)
        ax = style.new_figure((inches + (1.2 if side < 3 else 0), inches))
    if isinstance(ax, FigureBase):
        return ax.subplots(side, side, squeeze=False)
    axes = np.atleast_2d(np.asarray(ax, dtype=object))
    if axes.shape != (side, side) or not all(isinstance(panel, Axes) for panel in axes.flat):
        raise ValueError(
            f"For {side + 1} columns, ax must be a figure or a {side} × {side} array of axes."
        )
    return axes
