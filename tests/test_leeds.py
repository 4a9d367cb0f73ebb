import numpy as np
import pytest
from leeds_reference import LEEDS

import extremegraph as eg


@pytest.fixture(params=LEEDS)
def case(request):
    data = eg.datasets.leeds(request.param)
    return eg.extremal_sample(data, quantile=0.9, margins="pareto"), LEEDS[request.param]


def test_sample(case):
    sample, expected = case
    assert (sample.n_observations, len(sample)) == expected["counts"]
    assert sample.threshold == pytest.approx(expected["threshold"], abs=1e-6)
    assert sample.columns == ("O3", "NO2", "NO", "SO2", "PM10")


@pytest.mark.parametrize("mutual", [False, True])
def test_edges_and_components(case, mutual):
    sample, expected = case
    assert eg.knn_graph(sample, k=9, mutual=mutual).n_edges == expected["edges"][mutual]
    profile = eg.connectivity_profile(sample, k_max=9, mutual=mutual)
    assert profile.n_components.tolist() == expected["components"][mutual]


def test_eigenvalues_and_scree(case):
    sample, expected = case
    values = eg.knn_graph(sample, k=9).spectrum(8).values
    np.testing.assert_allclose(values, expected["eigenvalues"], atol=1e-7, rtol=0)
    scree = eg.scree(sample, 8)
    np.testing.assert_allclose(scree.values, expected["scree"], atol=1e-6, rtol=0)
    assert scree.n_clusters == 5


def test_every_seed_finds_the_same_clusters(case):
    sample, expected = case
    graph = eg.knn_graph(sample, k=9)
    for seed in range(30):
        result = eg.spectral_clustering(graph, n_clusters=5, rng=seed)
        assert result.sizes.tolist() == expected["sizes"]
        np.testing.assert_allclose(result.centers, expected["centers"], atol=1e-4, rtol=0)
