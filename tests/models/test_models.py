import pickle

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

import extremegraph as eg

SIGNED = [[1, -0.4, 0, 2], [0.3, 1, 0, 0.6]]
MODELS = {
    "paper": eg.paper_factor_model(),
    "noisy": eg.paper_factor_model(noise=1),
    "noisy student": eg.LinearFactorModel(
        SIGNED, factors=eg.StudentT(0.8), noise=1, noise_alpha=0.8
    ),
    "signed": eg.LinearFactorModel(SIGNED, factors=eg.Symmetric(eg.Lomax(0.7))),
    "max-linear": eg.MaxLinearModel(np.abs(SIGNED), factors=eg.Pareto(1.2)),
    "moving average": eg.MovingAverage([1, -0.5, 2], factors=eg.SymmetricStable(1.2), lags=2),
    "spherical": eg.SphericalModel(3, radii=eg.StudentT(1.5)),
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


@each_model
def test_tail_constant_and_angular_measure_describe_the_simulated_rows(model):
    n, expected = 2_000_000, 2000
    data = model.sample(n, rng=0)
    radii = np.linalg.norm(data, axis=1)
    extreme = radii > (n * model.tail_constant / expected) ** (1 / model.alpha)
    # The moving average has its extremes in runs of up to five, which widens the spread.
    runs = 5 if isinstance(model, eg.MovingAverage) else 1
    assert abs(extreme.sum() - expected) < 4 * np.sqrt(runs * expected)

    measure = model.angular_measure
    angles = data[extreme] / radii[extreme, None]
    near = np.linalg.norm(angles[:, None] - measure.centers, axis=2) < 0.05
    uniform = measure.diffuse_mass * 0.05 / np.pi * (model.dimension == 2)
    np.testing.assert_allclose(near.mean(axis=0), measure.masses + uniform, atol=0.045)
    assert measure.masses.sum() + measure.diffuse_mass == pytest.approx(1)


@each_model
@pytest.mark.parametrize("rule", [{}, {"quantile": 0.9936}, {"n_extremes": 77}, {"threshold": 90}])
@pytest.mark.filterwarnings("ignore::extremegraph.ExtremeGraphWarning")
def test_brute_force_is_the_extremal_sample_of_the_rows(model, rule):
    ours = model.brute_force_extremes(150_001, rng=3, **rule)
    peer = eg.extremal_sample(model.sample(150_001, rng=3), **rule)
    for name in ("rows", "radii", "threshold", "inclusive", "n_observations"):
        np.testing.assert_array_equal(getattr(ours, name), getattr(peer, name))
    np.testing.assert_allclose(ours.angles, peer.angles, rtol=4e-15)


@pytest.mark.parametrize(
    "model",
    [eg.MaxLinearModel([[1, 0.3], [0.2, 1]]), eg.LinearFactorModel([[0.1, 0.3], [0.7, 2.1]])],
)
def test_angles_on_an_atom_are_one_point(model):
    sample = model.sample_extremes(10**12, threshold=model.threshold_for(1e12, 1600), rng=0)
    assert len(np.unique(sample.angles, axis=0)) == model.angular_measure.n_atoms
    assert eg.knn_graph(sample, 5).components.count == model.angular_measure.n_atoms


@each_model
def test_atoms_are_where_the_extremes_lie(model):
    sample = model.brute_force_extremes(400_000, n_extremes=400, rng=4)
    measure = model.angular_measure
    assert np.mean(sample.atoms < 0) == pytest.approx(measure.diffuse_mass, abs=0.1)
    np.testing.assert_array_equal(sample.atoms < 0, sample.causes < 0)
    signal = sample.take(sample.atoms >= 0)
    far = np.linalg.norm(signal.angles - measure.centers[signal.atoms], axis=1) > 0.2
    assert far.sum() <= 0.05 * len(signal)
    assert signal.factor_values.shape == (len(signal), model.n_factors)


def test_paper_signal_share_and_effective_sample_sizes():
    for noise, sizes in {
        1: [52, 105, 209, 419],
        3: [27, 54, 107, 214],
        5: [18, 36, 72, 144],
    }.items():
        model = eg.paper_factor_model(noise)
        assert model.signal_share == pytest.approx(2.064 / (2.064 + 1.880 * noise), abs=1e-4)
        assert [round(model.effective_sample_size(n)) for n in (100, 200, 400, 800)] == sizes


def test_the_heavier_of_noise_and_factors_takes_all_the_mass():
    heavy, light = (eg.paper_factor_model(1, factors=eg.Frechet(alpha)) for alpha in (0.5, 3))
    assert (heavy.alpha, heavy.signal_share, heavy.angular_measure.n_atoms) == (0.5, 1, 2)
    assert (light.alpha, light.signal_share, light.angular_measure.n_atoms) == (1, 0, 0)
    assert (heavy.brute_force_extremes(10**5, n_extremes=100, rng=0).causes >= 0).mean() > 0.95
    assert (light.brute_force_extremes(10**5, n_extremes=100, rng=0).causes < 0).mean() > 0.95
    assert (light.brute_force_extremes(1000, quantile=0.1, rng=0).atoms == -1).all()
    assert light.tail_constant == pytest.approx(stats.chi(4).mean())


def test_parallel_opposite_and_zero_columns():
    loadings = np.array([[0.1, 0.3, -0.2, 0, 0.4], [0.2, 0.6, -0.4, 0, -0.2]])
    one_sided = eg.LinearFactorModel(loadings).angular_measure
    np.testing.assert_allclose(one_sided.centers * 5**0.5, [[1, 2], [-1, -2], [2, -1]])
    np.testing.assert_allclose(one_sided.masses, np.array([4, 2, 2]) / 8)
    symmetric = eg.LinearFactorModel(loadings, factors=eg.StudentT(2)).angular_measure
    np.testing.assert_allclose(symmetric.centers * 5**0.5, [[1, 2], [-1, -2], [2, -1], [-2, 1]])
    np.testing.assert_allclose(symmetric.masses, np.array([14, 14, 4, 4]) / 36)


@given(arrays(int, (3, 4), elements=st.integers(-2, 2)), st.sampled_from([1e-200, 0.3, 1e200]))
def test_measure_does_not_depend_on_units(loadings, scale):
    assume(loadings.any())
    plain, scaled = (eg.LinearFactorModel(loadings * s, factors=eg.StudentT(3)) for s in (1, scale))
    np.testing.assert_allclose(scaled.angular_measure.to_frame(), plain.angular_measure.to_frame())
    assert scaled.threshold_for(1e9, 10) / scale == pytest.approx(plain.threshold_for(1e9, 10))


@pytest.mark.parametrize("model", [*MODELS.values(), eg.paper_factor_model(2, noise_alpha=1.3)])
def test_threshold_for_inverts_expected_extremes(model):
    assert model.expected_extremes(1e9, model.threshold_for(1e9, 400)) == pytest.approx(400)


def test_moving_average_is_one_series_across_blocks():
    model, n = eg.paper_moving_average(), 100_000
    rows = model.sample(n, rng=5)
    np.testing.assert_array_equal(rows[1:, 1], rows[:-1, 0])
    np.testing.assert_array_equal(model.series(n, rng=5), rows[:, 0])
    innovations = model.brute_force_extremes(n, quantile=0, rng=5).factor_values[:, 0]
    filtered = np.convolve(innovations, [1, 0.5, -0.6, 1.5], mode="valid")
    np.testing.assert_allclose(rows[3:, 0], filtered, atol=1e-10)


def test_paper_moving_average_has_the_ten_printed_atoms():
    rays = np.array([[1, 0], [0.5, 1], [-0.6, 0.5], [1.5, -0.6], [0, 1.5]])
    norms = np.linalg.norm(rays, axis=1)
    measure = eg.paper_moving_average().angular_measure
    np.testing.assert_allclose(measure.centers[::2], rays / norms[:, None])
    np.testing.assert_allclose(measure.centers[1::2], -rays / norms[:, None])
    np.testing.assert_allclose(measure.masses[::2], norms**1.8 / (2 * (norms**1.8).sum()))


def test_spherical_angles_are_uniform():
    angles = eg.SphericalModel(3).brute_force_extremes(50_000, rng=6).angles
    # Archimedes: each coordinate of a uniform point of the 2-sphere is uniform.
    assert min(stats.kstest(x, stats.uniform(-1, 2).cdf).pvalue for x in angles.T) > 1e-4


def test_models_are_immutable_and_travel_to_workers():
    loadings = np.eye(2)
    model = eg.LinearFactorModel(loadings)
    loadings[0, 0] = 5
    copy = pickle.loads(pickle.dumps(model))
    assert copy.loadings[0, 0] == 1
    np.testing.assert_array_equal(copy.sample(5, rng=0), model.sample(5, rng=0))
    with pytest.raises(ValueError, match="read-only"):
        copy.loadings[0, 0] = 2
    with pytest.raises(AttributeError):
        model.noise = 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: eg.LinearFactorModel([1, 2]), "matrix"),
        (lambda: eg.LinearFactorModel([[1, 2]]), "two rows"),
        (lambda: eg.LinearFactorModel([[1, 2], [3]]), "real numbers"),
        (lambda: eg.LinearFactorModel([[1, 2], [np.nan, 0]]), r"loadings\[1, 0\] is nan"),
        (lambda: eg.LinearFactorModel(np.zeros((2, 2))), "not zero"),
        (lambda: eg.LinearFactorModel(np.eye(2), factors="frechet"), "must be a law"),
        (lambda: eg.paper_factor_model(-1), "noise must be at least 0"),
        (lambda: eg.MaxLinearModel(SIGNED), r"loadings\[0, 1\] is negative"),
        (lambda: eg.MaxLinearModel(np.eye(2), factors=eg.StudentT(2)), "nonnegative"),
        (lambda: eg.MovingAverage([1, 2], lags=0), "lags"),
        (lambda: eg.SphericalModel(1), "dimension"),
        (lambda: MODELS["paper"].sample(10**12), "sample_extremes"),
        (lambda: MODELS["paper"].brute_force_extremes(10**12), "too large"),
        (lambda: MODELS["paper"].brute_force_extremes(10**9), "limit"),
        (lambda: MODELS["paper"].brute_force_extremes(9, n_extremes=10), "at most 9"),
        (lambda: MODELS["paper"].brute_force_extremes(9, quantile=0.5, threshold=1), "only one"),
        (lambda: eg.paper_factor_model(factors=eg.Pareto(0.005)).sample(1000, 0), "overflowed"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(ValueError, match=message):
        call()
