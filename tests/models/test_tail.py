import warnings

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import integrate, stats

import extremegraph as eg

SIGNED = np.array([[1, -0.4, 0, 0.5], [0.3, 1, 0, 0.5]])
LAWS = [eg.Frechet(1), eg.Pareto(3), eg.Lomax(1.5), eg.StudentT(2), eg.Symmetric(eg.Pareto(0.6))]
MODELS = [eg.LinearFactorModel(SIGNED, factors=law) for law in LAWS]
MODELS += [eg.MaxLinearModel(abs(SIGNED), factors=eg.Lomax(2)), eg.LinearFactorModel([[1], [2]])]


@pytest.mark.parametrize("model", MODELS, ids=repr)
@pytest.mark.parametrize(("n", "share"), [(20_000, 0.3), (1_000_000, 0.005)])
def test_exact_sampler_agrees_with_brute_force(model, n, share):
    threshold = model.threshold_for(n, share * n)
    exact = model.sample_extremes(n, threshold=threshold, rng=1)
    brute = model.brute_force_extremes(n, threshold=threshold, rng=2)
    assert abs(len(exact) - len(brute)) < 4 * np.sqrt(len(exact) + len(brute))

    def features(sample):
        sizes = np.sort(abs(sample.factor_values), axis=1)
        return [sample.rows, sample.radii, sample.atoms, *sample.factor_values.T, *sizes.T]

    for ours, theirs in zip(features(exact), features(brute), strict=True):
        assert stats.ks_2samp(ours, theirs, method="asymp").pvalue > 1e-5


@pytest.mark.parametrize("threshold", [3.0, 30.0, 1e4])
def test_count_matches_the_integral_for_a_sum_of_two_factors(threshold):
    # Both columns are (1, 0), so the radius is Z1 + Z2 and two moderate factors count too.
    model = eg.LinearFactorModel([[1, 1], [0, 0]], factors=eg.Lomax(1))
    peer, half = stats.lomax(1), threshold / 2
    one_small = integrate.quad(lambda z: peer.pdf(z) * peer.sf(threshold - z), 0, half, limit=200)[
        0
    ]
    probability = 2 * one_small + peer.sf(half) ** 2
    n = round(400_000 / probability)
    found = len(model.sample_extremes(n, threshold=threshold, rng=0))
    assert found == pytest.approx(400_000, abs=4 * 400_000**0.5)


def test_counts_are_poisson_and_rows_uniform_at_the_largest_n():
    model = eg.LinearFactorModel([[1, 0.3], [0.2, 1]], factors=eg.StudentT(2))
    n, rng = 10**18, np.random.default_rng(3)
    threshold = model.threshold_for(n, 3)
    samples = [model.sample_extremes(n, threshold=threshold, rng=rng) for _ in range(1000)]
    counts = np.bincount([min(len(sample), 7) for sample in samples])
    expected = np.append(stats.poisson.pmf(range(7), 3), stats.poisson.sf(6, 3))
    assert stats.chisquare(counts, 1000 * expected).pvalue > 1e-4
    assert stats.kstest(np.concatenate([s.rows for s in samples]) / n, "uniform").pvalue > 1e-4
    radii = np.concatenate([sample.radii for sample in samples])
    assert stats.kstest(radii / threshold, stats.pareto(2).cdf).pvalue > 1e-4


def test_many_light_tailed_factors_stay_cheap():
    # The rule "some factor exceeds u/p" would draw 1e10 candidates here, and be refused.
    loadings = np.random.default_rng(0).normal(size=(5, 50))
    model = eg.LinearFactorModel(loadings, factors=eg.Pareto(4))
    sample = model.sample_extremes(10**18, threshold=model.threshold_for(1e18, 2000), rng=0)
    assert len(sample) == pytest.approx(2000, abs=200)


@given(
    arrays(int, (2, 3), elements=st.integers(-3, 3)),
    st.sampled_from(LAWS),
    st.integers(2, 7),
    st.integers(0, 99),
)
def test_extremes_are_consistent_with_their_factors(loadings, law, digits, seed):
    assume(loadings.any())
    model, n = eg.LinearFactorModel(loadings, factors=law), 10**digits
    threshold = model.threshold_for(n, 20)
    sample = model.sample_extremes(n, threshold=threshold, rng=seed)
    assert (sample.radii > threshold).all()
    assert (np.diff([-1, *sample.rows, n]) > 0).all()
    values = sample.factor_values @ loadings.T
    np.testing.assert_allclose(sample.angles, values / sample.radii[:, None], atol=1e-12)
    rays = loadings.T[sample.causes] * sample.factor_values[range(len(sample)), sample.causes, None]
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    np.testing.assert_allclose(model.angular_measure.centers[sample.atoms], rays, atol=1e-12)


def test_every_row_and_no_row():
    model = eg.paper_factor_model(factors=eg.Pareto(40))
    assert model.sample_extremes(50, threshold=0.1, rng=0).rows.tolist() == list(range(50))
    for threshold in (1e3, 1e12):  # the second has a probability that underflows to 0
        empty = model.sample_extremes(10**18, threshold=threshold, rng=0)
        assert (empty.angles.shape, empty.factor_values.shape) == ((0, 4), (0, 2))


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_the_limit_is_where_angles_start_to_coincide(scale):
    model = eg.LinearFactorModel(scale * np.array([[1, 0.3], [0.2, 1]]))

    def distinct(threshold):
        sample = model.sample_extremes(round(200 * threshold / scale), threshold=threshold, rng=0)
        return len(np.unique(sample.angles, axis=0)) / len(sample)

    with warnings.catch_warnings(action="error"):
        assert distinct(model.max_threshold / 1e6) == 1
    with pytest.warns(eg.ExtremeGraphWarning, match="tie or coincide"):
        assert distinct(model.max_threshold) < 0.6
    with pytest.raises(ValueError, match="float64 cannot tell"):
        distinct(model.max_threshold * 1.01)


@pytest.mark.parametrize(
    ("model", "n", "threshold", "message"),
    [
        (eg.paper_factor_model(1), 100, 10, "noise"),
        (eg.paper_factor_model(factors=eg.SymmetricStable(1.5)), 100, 10, "tail quantile"),
        (eg.paper_moving_average(), 100, 10, "dependent"),
        (eg.SphericalModel(2), 100, 10, "brute_force_extremes"),
        (eg.paper_factor_model(), 10**18 + 1, 1e14, "n must be at most"),
        (eg.paper_factor_model(), 10**18, 10, "raise the threshold"),
        (eg.paper_factor_model(factors=eg.Pareto(60)), 10**9, 2.0, "could pass"),
        (eg.paper_factor_model(), 100, 0, "threshold must be greater than 0"),
    ],
)
def test_refusals(model, n, threshold, message):
    with pytest.raises(ValueError, match=message):
        model.sample_extremes(n, threshold=threshold)
