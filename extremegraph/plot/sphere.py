"""The unit circle and the unit sphere as backdrops on ordinary axes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from extremegraph._arguments import FloatArray
from extremegraph.plot import style

GRID = "#DDDDDD"


def draw_circle(ax: Axes, points: FloatArray, names: Sequence[str]) -> None:
    """The circle, or its first quarter if that holds all the points."""
    quarter = bool((points >= 0).all())
    turn = np.linspace(0, np.pi / 2 if quarter else 2 * np.pi, 241)
    ax.plot(np.cos(turn), np.sin(turn), color=GRID, linewidth=1, zorder=0)
    limits, ticks = ((-0.05, 1.05), [0, 0.5, 1]) if quarter else ((-1.1, 1.1), [-1, 0, 1])
    style.equal_scales(ax, *limits)
    ax.set(xticks=ticks, yticks=ticks, xlabel=names[0], ylabel=names[1])


def bowed(ends: FloatArray) -> FloatArray:
    """Edges (E, 2, 2) as curves that bow inward: straight, they would hide under the circle."""
    first, last = ends[:, :1], ends[:, 1:]
    length = np.linalg.norm(last - first, axis=2, keepdims=True)
    control = (first + last) / 2 * (1 - np.minimum(0.8 * np.sqrt(length), 0.6))
    t = np.linspace(0, 1, 11)[:, None]
    return (1 - t) ** 2 * first + 2 * t * (1 - t) * control + t**2 * last


def facing(points: FloatArray) -> FloatArray:
    """A rotation whose columns point right, up and at the viewer, who faces the points."""
    if (points >= 0).all():
        toward = np.array([1.0, 1.0, 0.8])
    else:
        mean = points.mean(axis=0)
        oblique = np.array([0.8, 0.45, 0.4])
        toward = mean + 0.2 * oblique if np.linalg.norm(mean) > 0.5 else oblique
    toward = toward / np.linalg.norm(toward)
    azimuth = np.arctan2(toward[1], toward[0])
    right = np.array([-np.sin(azimuth), np.cos(azimuth), 0.0])
    return np.column_stack([right, np.cross(toward, right), toward])


def draw_sphere(ax: Axes, rotation: FloatArray, names: Sequence[str]) -> None:
    """The outline, the near half of a 30° grid, and the three named axes."""
    turn = np.linspace(0, 2 * np.pi, 181)
    cos, sin = np.cos(turn), np.sin(turn)
    circles = [
        np.column_stack([cos * np.cos(longitude), cos * np.sin(longitude), sin])
        for longitude in np.radians(np.arange(0, 180, 30))
    ] + [
        np.column_stack([cos, sin, np.full_like(turn, np.tan(latitude))]) * np.cos(latitude)
        for latitude in np.radians(np.arange(-60, 90, 30))
    ]
    seen = np.array(circles) @ rotation
    near = np.where(seen[..., 2:] >= 0, seen[..., :2], np.nan)
    ax.add_collection(LineCollection(list(near), colors=GRID, linewidths=0.5, zorder=0))
    ax.plot(cos, sin, color=style.GREY, linewidth=0.8, zorder=0)

    for name, (x, y, depth) in zip(names, rotation, strict=True):
        reach = 1.1 / max(np.hypot(x, y), 0.3)
        ax.plot(
            [x, reach * x],
            [y, reach * y],
            color=style.DARK_GREY,
            linewidth=0.8,
            linestyle="-" if depth >= 0 else ":",
            zorder=1,
        )
        ax.text(reach * x, reach * y, name, ha="center", va="bottom" if y > 0 else "top")
    style.equal_scales(ax, -1.2, 1.2)
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
