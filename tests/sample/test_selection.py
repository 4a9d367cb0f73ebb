import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import unit
from scipy.stats import rankdata

import extremegraph as eg


def heavy(n=90, d=3, seed=0):
    return np.random.default_rng(seed).pareto(1.0, (n, d))


@pytest.mark.filterwarnings("ignore::extremegraph.ExtremeGraphWarning")
@given(st.integers(0, 999), st.integers(2, 60), st.floats(0, 0.999), st.booleans())
def test_the_three_rules_match_their_definitions(seed, n, quantile, ties):
    rng = np.random.default_rng(seed)
    data = rng.integers(-2, 3, (n, 2)) if ties else rng.standard_cauchy((n, 2))
    data[0] = 1
    radii = np.linalg.norm(data, axis=1)
    sample = eg.extremal_sample(data, quantile=quantile)
    level = np.quantile(radii, quantile)
    assert sample.threshold == pytest.approx(level, rel=1e-14)
    assert sample.rows.tolist() == np.flatnonzero((radii >= level) & (radii > 0)).tolist()
    np.testing.assert_allclose(sample.angles * sample.radii[:, None], data[sample.rows])

    wanted = 1 + seed % np.count_nonzero(radii)
    expected = sorted(np.argsort(-radii, kind="stable")[:wanted])
    assert eg.extremal_sample(data, n_extremes=wanted).rows.tolist() == expected
    assert eg.extremal_sample(data, quantile=0).largest(wanted).rows.tolist() == expected
    assert eg.extremal_sample(data, threshold=1).rows.tolist() == np.flatnonzero(radii > 1).tolist()


@pytest.mark.filterwarnings("ignore::extremegraph.ExtremeGraphWarning")
@pytest.mark.parametrize("period", [1, 6])
def test_long_input_even_if_the_pilot_sees_only_the_largest(period):
    data = np.round(heavy(300_000, 2), 1)
    data[::period] *= 1e6
    radii = np.linalg.norm(data, axis=1)
    by_count = eg.extremal_sample(data, n_extremes=5000)
    assert np.array_equal(by_count.rows, np.sort(np.argsort(-radii, kind="stable")[:5000]))
    by_quantile = eg.extremal_sample(data, quantile=0.99)
    assert np.array_equal(by_quantile.rows, np.flatnonzero(radii >= np.quantile(radii, 0.99)))


def test_pareto_margins_count_ties_upwards():
    data = np.round(heavy(), 0)
    sample = eg.extremal_sample(data, quantile=0, margins="pareto")
    expected = 1 / (1 - rankdata(data, "max", axis=0) / 91)
    np.testing.assert_allclose(sample.angles * sample.radii[:, None], expected)


def test_symmetric_margins():
    data = np.array([[10, 3], [20, 1], [30, 2], [40, 5], [50, 4]])
    sample = eg.extremal_sample(data, quantile=0, margins="symmetric")
    expected = [[-3, 0], [-1.5, -3], [0, -1.5], [1.5, 3], [3, 1.5]]
    np.testing.assert_allclose(sample.angles * sample.radii[:, None], expected)
    rounded = np.round(np.random.default_rng(0).standard_t(2, (200, 3)), 1)
    mirrored = [eg.extremal_sample(sign * rounded, margins="symmetric") for sign in (1, -1)]
    assert np.array_equal(mirrored[0].angles, -mirrored[1].angles)


def test_frames_keep_names_and_labels():
    frame = pd.DataFrame(heavy(), columns=["a", "b", 7], index=pd.date_range("2001", periods=90))
    sample = eg.extremal_sample(frame.astype({"a": "Float64"}), n_extremes=5)
    assert sample.columns == ("a", "b", "7")
    assert np.array_equal(sample.rows, eg.extremal_sample(heavy(), n_extremes=5).rows)
    assert sample.to_frame().index.equals(frame.index[sample.rows])
    with pytest.raises(ValueError, match="read-only"):
        sample.angles[0, 0] = 1


@pytest.mark.parametrize("scale", [1e200, 1e-200, 1e300])
def test_units_do_not_matter(scale):
    plain, scaled = eg.extremal_sample(heavy()), eg.extremal_sample(heavy() * scale)
    assert np.array_equal(plain.rows, scaled.rows)
    np.testing.assert_allclose(scaled.angles, plain.angles, rtol=1e-14)
    np.testing.assert_allclose(scaled.radii, plain.radii * scale, rtol=1e-14)


@pytest.mark.parametrize(("dtype", "top"), [(np.float32, 3e38), (np.int8, 127), (np.int64, 9e18)])
def test_narrow_types_do_not_overflow(dtype, top):
    data = (np.random.default_rng(0).random((50, 3)) * top).astype(dtype)
    sample = eg.extremal_sample(data)
    np.testing.assert_allclose(sample.angles, unit(data)[sample.rows], rtol=1e-14)


@pytest.mark.parametrize("dimension", [2, 4, 50])
def test_multiples_of_one_vector_coincide(dimension):
    rng = np.random.default_rng(0)
    data = rng.normal(size=(3, dimension))[np.arange(9000) % 3] * rng.pareto(1, (9000, 1))
    with warnings.catch_warnings(action="ignore"):
        sample = eg.extremal_sample(data, quantile=0)
    np.testing.assert_allclose(sample.angles, unit(data), rtol=2e-15)
    assert eg.knn_graph(sample, 5).components.sizes.tolist() == [3000] * 3


def test_a_dense_cloud_is_not_taken_for_one_angle():
    data = np.column_stack([np.ones(90), 0.5 + np.arange(90) * 2.0**-52])
    assert len(np.unique(eg.extremal_sample(data, quantile=0).angles, axis=0)) > 80


def test_memory_mapped_input_is_not_copied(tmp_path):
    data = heavy(400_000, 10).astype(np.float32)
    np.save(tmp_path / "data.npy", data)
    expected = eg.extremal_sample(data, n_extremes=100)
    tracemalloc.start()
    sample = eg.extremal_sample(np.load(tmp_path / "data.npy", mmap_mode="r"), n_extremes=100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(sample.angles, expected.angles)
    assert peak < data.nbytes


@pytest.mark.parametrize("margins", ["raw", "pareto"])
@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (-np.inf, "infinite")])
def test_missing_values_are_named_or_dropped(value, word, margins):
    frame = pd.DataFrame(heavy(), columns=["a", "b", "c"])
    frame.loc[[4, 50], "b"] = value
    with pytest.raises(ValueError, match=f"row 4, column 'b' is {word}.*2 rows.*drop_missing"):
        eg.extremal_sample(frame, margins=margins)
    with pytest.warns(eg.ExtremeGraphWarning, match="Dropped 2 rows"):
        sample = eg.extremal_sample(frame, margins=margins, drop_missing=True)
    clean = eg.extremal_sample(frame.drop([4, 50]), margins=margins)
    assert (sample.n_dropped, sample.n_observations) == (2, 88)
    assert np.array_equal(sample.rows, clean.row_labels)
    assert np.array_equal(sample.angles, clean.angles)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.ones(9), {}, "single column"),
        (np.ones((9, 1)), {}, "single column"),
        (np.ones((0, 2)), {}, "no extremes"),
        (np.zeros((9, 2)), {}, "no extremes: every row is zero"),
        (np.eye(3), {"threshold": 1}, "no extremes.*largest is 1"),
        (np.eye(3), {"n_extremes": 0}, "no extremes"),
        (np.diag([1, 1, 0]), {"n_extremes": 3}, "only 2 nonzero rows"),
        (np.eye(3), {"quantile": 90}, "quantile must be less than 1"),
        (np.eye(3), {"quantile": 0.5, "threshold": 1}, "only one of"),
        (np.eye(3), {"margins": "frechet"}, "margins must be one of"),
        (np.eye(3) * 1j, {}, "real numbers"),
        (np.full((3, 2), 1.7e308), {}, "Rescale"),
        (pd.DataFrame({"a": [1, 2], "day": ["x", "y"]}), {}, "'day' is not numeric"),
        (np.ma.masked_equal(np.eye(2), 0), {}, "No row is complete"),
        ("data.csv", {}, "read_table"),
    ],
)
def test_errors_name_the_cause(data, options, message):
    with pytest.raises(ValueError, match=message):
        eg.extremal_sample(data, **options)


def test_raw_margins_warn_of_light_or_unequal_tails():
    rng = np.random.default_rng(0)
    pareto = rng.pareto(1.0, (5000, 2)) + 1
    for data, message in [
        (rng.normal(size=(1000, 3)), "light tail"),
        (pareto ** [1.5, 0.5], "unequal: the Hill index"),
        (pareto * [1, 1000], "unequal: large values"),
    ]:
        with pytest.warns(eg.ExtremeGraphWarning, match=message) as caught:
            eg.extremal_sample(data)
        assert caught[0].filename == __file__


def test_no_warning_on_heavy_equal_tails():
    rng = np.random.default_rng(0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for n in (200, 2000, 50_000):
            for alpha in (0.5, 1, 3):
                assert len(eg.extremal_sample(rng.standard_t(alpha, (n, 5)))) == n // 10


def test_a_constant_column_under_ranks_is_reported():
    with pytest.warns(eg.ExtremeGraphWarning, match="'x4', 90 of 90 rows"):
        eg.extremal_sample(np.column_stack([heavy(), np.ones(90)]), margins="pareto")
