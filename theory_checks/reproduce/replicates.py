"""One replicate of each simulation. Workers import this module, so it loads no plotting."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

import extremegraph as eg
from extremegraph.clustering.matching import match_centers

# The number of extremes N, and the number of rows n that they are taken from.
SIZES = {100: 1000, 200: 5000, 400: 25_000, 800: 125_000}
PAPER_TAUS = (3, 5, 7, 9)
# The paper's study leaves out τ = 2, which its picture of MA(3) uses.
TAUS = (2, *PAPER_TAUS)
KMEANS = "k-means"


def spectral(tau: int) -> str:
    return f"τ = {tau}"


def clusters_for(noise: float) -> int:
    """The paper gives the noise a cluster of its own."""
    return 3 if noise else 2


def factor_errors(
    rng: np.random.Generator, noise: float, n_extremes: int, alpha: float = 1.0
) -> list[dict[str, Any]]:
    model = eg.paper_factor_model(noise, factors=eg.Frechet(alpha), noise_alpha=alpha)
    return _errors(rng, model, n_extremes, clusters_for(noise))


def ma3_errors(rng: np.random.Generator, n_extremes: int) -> list[dict[str, Any]]:
    return _errors(rng, eg.paper_moving_average(), n_extremes, 10)


def _errors(rng: np.random.Generator, model: Any, n_extremes: int, m: int) -> list[dict[str, Any]]:
    """The error of each method on one sample."""
    sample = model.brute_force_extremes(SIZES[n_extremes], n_extremes=n_extremes, rng=rng)
    truth = model.angular_measure
    rows = []
    for tau in TAUS:
        graph = eg.knn_graph(sample, eg.paper_k(n_extremes, tau))
        error = eg.center_error(truth, eg.spectral_clustering(graph, m, rng=rng))
        rows.append(
            {"method": spectral(tau), "center_error": error, "components": graph.components.count}
        )
    error = eg.center_error(truth, eg.spherical_kmeans(sample, m, rng=rng))
    return [*rows, {"method": KMEANS, "center_error": error}]


def showcase_sample(rng: np.random.Generator, noise: float) -> Any:
    return eg.paper_factor_model(noise).brute_force_extremes(125_000, n_extremes=400, rng=rng)


def showcase_fit(rng: np.random.Generator, noise: float) -> Any:
    graph = eg.knn_graph(showcase_sample(rng, noise), eg.paper_k(400, 5))
    return eg.spectral_clustering(graph, clusters_for(noise), rng=rng)


def showcase_scree(rng: np.random.Generator, noise: float) -> dict[str, Any]:
    return {"suggested": eg.scree(showcase_sample(rng, noise)).n_clusters}


def showcase_scores(rng: np.random.Generator, noise: float) -> dict[str, Any]:
    fit = showcase_fit(rng, noise)
    truth, atoms = eg.paper_factor_model(noise).angular_measure.centers, fit.sample.atoms
    matched = match_centers(truth, fit.centers)[1]
    signal = atoms >= 0
    return {
        "signal_share": signal.mean(),
        "center_error": eg.center_error(truth, fit),
        "ordered": np.array_equal(fit.centers[matched].argsort(), truth.argsort()),
        "spare_is_negative": (np.delete(fit.centers, matched, axis=0) < 0).any(),
        "rightly_placed": np.mean(fit.labels[signal] == matched[atoms[signal]]),
    }


def ma3_spread(rng: np.random.Generator, n: int, n_extremes: int) -> dict[str, Any]:
    model = eg.paper_moving_average()
    angles = model.brute_force_extremes(n, n_extremes=n_extremes, rng=rng).angles
    return {"to_nearest_atom": cdist(angles, model.angular_measure.centers).min(axis=1).mean()}


def ma3_scree(rng: np.random.Generator) -> dict[str, Any]:
    sample = eg.paper_moving_average().brute_force_extremes(25_000, n_extremes=400, rng=rng)
    return {"suggested": eg.scree(sample).n_clusters}
