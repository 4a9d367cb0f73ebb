"""Run a clustering method by name."""

from dataclasses import replace

from extremegraph._arguments import FloatArray, Rng, choice
from extremegraph._extremes import ExtremalSample
from extremegraph.clustering.result import Clustering
from extremegraph.clustering.spectral import spectral_clustering
from extremegraph.clustering.spherical import spherical_kmeans, spherical_kpc
from extremegraph.graph import ExtremalGraph, epsilon_graph, knn_graph
from extremegraph.neighbors.kernels import Kernel
from extremegraph.spectrum import scree

METHODS = ("spectral", "kmeans", "kpc", "atoms")


def build_graph(
    sample: ExtremalSample | FloatArray,
    *,
    k: int | None = None,
    mutual: bool = False,
    epsilon: float | None = None,
    metric: str = "chord",
    kernel: Kernel = "exponential",
    scale: float = 1.0,
) -> ExtremalGraph:
    """The ε-graph if `epsilon` is given, and else the k-NN graph."""
    if epsilon is None:
        return knn_graph(sample, k, mutual=mutual, metric=metric, kernel=kernel, scale=scale)
    if k is not None or mutual:
        raise ValueError(
            "epsilon= asks for an ε-graph, but k= and mutual=True describe a k-NN graph. "
            "Give one or the other."
        )
    return epsilon_graph(sample, epsilon, metric=metric, kernel=kernel, scale=scale)


def run_method(
    sample: ExtremalSample,
    method: str = "spectral",
    *,
    n_clusters: int | None = None,
    graph: ExtremalGraph | None = None,
    rng: Rng = None,
) -> Clustering:
    """Cluster `sample` by one of `METHODS`.

    Only "spectral" uses `graph`, by default the k-NN graph. Without `n_clusters`, "atoms" finds
    the number and the others take the scree's suggestion.
    """
    choice(method, "method", METHODS)
    if method == "spectral":
        graph = build_graph(sample) if graph is None else graph
        return spectral_clustering(graph, n_clusters, rng=rng)
    if method == "atoms":
        from extremegraph.clustering.atoms import find_atoms

        if n_clusters is not None:
            raise ValueError(
                'method="atoms" finds the number of atoms itself. Leave out n_clusters.'
            )
        return find_atoms(sample, rng=rng)
    fit = spherical_kmeans if method == "kmeans" else spherical_kpc
    if n_clusters is not None:
        return fit(sample, n_clusters, rng=rng)
    result = fit(sample, scree(sample).n_clusters, rng=rng)
    note = f"The number of clusters, {result.n_clusters}, is the suggestion of the scree."
    return replace(result, notes=(note, *result.notes))
