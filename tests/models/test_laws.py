import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import extremegraph as eg

PEERS = {eg.Frechet: stats.invweibull, eg.Pareto: stats.pareto, eg.Lomax: stats.lomax}
PEERS[eg.StudentT] = stats.t
CASES = [(kind, alpha) for kind in PEERS for alpha in (0.5, 1.0, 3.0)]


@pytest.mark.parametrize(("kind", "alpha"), CASES)
def test_law_agrees_with_scipy(kind, alpha):
    law, peer = kind(alpha), PEERS[kind](alpha)
    z = np.array([-3, 0, 0.2, 1, 1.5, 40, 1e6, 1e12])
    sides = 2 if law.symmetric else 1
    np.testing.assert_allclose(law.density(z), peer.pdf(z), rtol=1e-11)
    np.testing.assert_allclose(law.tail_probability(z[1:]), sides * peer.sf(z[1:]), rtol=1e-11)
    assert law.tail_constant == pytest.approx(peer.sf(1e14) * 1e14**alpha, rel=1e-6)
    assert stats.kstest(law.sample(20_000, rng=0), peer.cdf).pvalue > 1e-4


@given(st.sampled_from(list(PEERS)), st.floats(0.2, 30), st.floats(0.01, 50))
def test_quantile_inverts_the_tail(kind, alpha, digits):
    law, q = kind(alpha), 10.0**-digits
    assert law.tail_probability(law.tail_quantile(q)) == pytest.approx(q, rel=1e-10, abs=0)


def test_student_quantile_in_closed_form():
    q = np.array([1 - 1e-9, 0.7, 0.3, 1e-5, 1e-18, 1e-30, 1e-250])
    two_degrees = (1 - q) * np.sqrt(2 / (q * (2 - q)))
    np.testing.assert_allclose(eg.StudentT(2).tail_quantile(q), two_degrees, rtol=1e-12)
    cauchy = 1 / np.tan(np.pi * q[1:] / 2)
    np.testing.assert_allclose(eg.StudentT(1).tail_quantile(q[1:]), cauchy, rtol=1e-12)


@pytest.mark.parametrize("kind", PEERS)
def test_ends_of_the_quantile(kind):
    assert kind(2).tail_quantile([0, 1]).tolist() == [np.inf, kind is eg.Pareto]


@pytest.mark.parametrize("alpha", [0.6, 1.0, 1.8])
def test_stable_law_has_its_characteristic_function_and_tail(alpha):
    law = eg.SymmetricStable(alpha)
    z = law.sample(1_000_000, rng=1)
    for t in (0.3, 1, 2):
        assert abs(np.exp(1j * t * z).mean() - np.exp(-(t**alpha))) < 0.004
    level = (2 * law.tail_constant / 0.001) ** (1 / alpha)
    assert np.count_nonzero(abs(z) > level) == pytest.approx(1000, abs=140)


def test_symmetric_law_has_a_fair_sign_and_the_same_size():
    law = eg.Symmetric(eg.Lomax(1.5))
    z = law.sample(20_000, rng=2)
    assert stats.kstest(z, lambda x: 0.5 + np.sign(x) * stats.lomax.cdf(abs(x), 1.5) / 2)[1] > 1e-4
    assert law.density(-1.0) == pytest.approx(stats.lomax.pdf(1, 1.5) / 2)
    assert (law.alpha, law.tail_constant) == (1.5, 0.5)


@pytest.mark.parametrize("kind", PEERS)
def test_regular_density_means_mass_near_zero(kind):
    for law in [kind(2)] + ([] if kind.symmetric else [eg.Symmetric(kind(2))]):
        assert law.has_regular_density == (law.density(0.01) > 0.1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: eg.Frechet(0), "alpha must be greater than 0"),
        (lambda: eg.StudentT(400), "alpha must be less than 200"),
        (lambda: eg.Lomax(float("nan")), "finite"),
        (lambda: eg.SymmetricStable(2), "alpha < 2"),
        (lambda: eg.Symmetric(eg.StudentT(2)), "symmetric already"),
        (lambda: eg.Symmetric(eg.Lomax), "must be a law"),
        (lambda: eg.SymmetricStable(1.5).tail_quantile(0.1), "StudentT"),
        (lambda: eg.Pareto(1).tail_quantile(2), "between 0 and 1"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(ValueError, match=message):
        call()
