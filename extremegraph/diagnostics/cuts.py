"""Two ways to cut a graph: at least weight, and along the Fiedler vector."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from extremegraph._arguments import FloatArray, IntArray, read_only
from extremegraph.diagnostics.edges import edge_arrays

if TYPE_CHECKING:
    import igraph


@dataclass(frozen=True, eq=False)
class Cut:
    """The total `weight` of the `n_edges` that join `vertices`, the smaller side, to the rest."""

    weight: float
    n_edges: int
    vertices: IntArray = field(repr=False)


@dataclass(frozen=True, eq=False)
class Sweep:
    """The best cut along the Fiedler vector, beside Cheeger's bounds.

    A set S has conductance ``cut(S) / min(vol S, vol S^c)``. With ``λ₂`` the second eigenvalue
    of the symmetric Laplacian, no set falls below ``λ₂ / 2``, and the sweep finds one at or
    below ``sqrt(2 λ₂)``.

    Attributes
    ----------
    conductance
        The least conductance along the sweep.
    vertices
        The side of that cut with fewer vertices.
    eigenvalue, lower_bound, upper_bound
        ``λ₂``, ``λ₂ / 2`` and ``sqrt(2 λ₂)``.
    order, conductances
        The vertices as swept; ``conductances[i]`` belongs to the set ``order[:i + 1]``.
        Isolated vertices have no volume and take no part.
    """

    conductance: float
    eigenvalue: float
    lower_bound: float
    upper_bound: float
    vertices: IntArray = field(repr=False)
    order: IntArray = field(repr=False)
    conductances: FloatArray = field(repr=False)


def cut_around(adjacency: sparse.csr_array, inside: np.ndarray, names: IntArray) -> Cut:
    """The cut around the mask `inside`; `names` are the numbers to report vertices by."""
    low, high, weights = edge_arrays(adjacency)
    crossing = inside[low] != inside[high]
    smaller = inside if 2 * inside.sum() <= len(inside) else ~inside
    return Cut(float(weights[crossing].sum()), int(crossing.sum()), read_only(names[smaller]))


def lightest_side(graph: "igraph.Graph", adjacency: sparse.csr_array) -> np.ndarray:
    """A mask of one side of the lightest cut of a connected graph (Stoer and Wagner)."""
    inside = np.zeros(adjacency.shape[0], dtype=bool)
    inside[graph.mincut(capacity=edge_arrays(adjacency)[2].tolist())[0]] = True
    return inside


def sweep_cut(
    adjacency: sparse.csr_array,
    degrees: FloatArray,
    order: IntArray,
    eigenvalue: float,
    names: IntArray,
) -> Sweep:
    """The cut of least conductance among the prefixes of `order`, the vertices with an edge."""
    n = len(order)
    position = np.zeros(adjacency.shape[0], dtype=np.intp)
    position[order] = np.arange(n)
    low, high, weights = edge_arrays(adjacency)
    first = np.minimum(position[low], position[high])
    last = np.maximum(position[low], position[high])
    change = np.bincount(first, weights, n) - np.bincount(last, weights, n)

    # Each cut is summed from its lighter side, so that rounding is small against that volume.
    before = np.cumsum(degrees[order])[:-1]
    after = np.cumsum(degrees[order][::-1])[::-1][1:]
    cuts = np.where(before <= after, np.cumsum(change)[:-1], -np.cumsum(change[::-1])[::-1][1:])
    volumes = np.minimum(before, after)
    conductances = np.maximum(cuts, 0.0) / volumes

    best = int(np.argmin(conductances))
    conductances[best] = weights[(first <= best) & (best < last)].sum() / volumes[best]
    side = min(order[: best + 1], order[best + 1 :], key=len)
    eigenvalue = max(eigenvalue, 0.0)
    return Sweep(
        conductance=float(conductances[best]),
        eigenvalue=eigenvalue,
        lower_bound=eigenvalue / 2,
        upper_bound=(2 * eigenvalue) ** 0.5,
        vertices=read_only(names[np.sort(side)]),
        order=read_only(names[order]),
        conductances=read_only(conductances),
    )
