import numpy as np
import pytest
from dtaidistance import dtw, dtw_ndim
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from tslearn.metrics import cdist_dtw

from harlab import HarlabError, distances
from harlab.distances import dtw_path, nearest_dtw, paired_dtw, pairwise_dtw, tiling


def noise(*shape, seed=0, dtype=np.float32):
    return np.random.default_rng([seed, *shape]).normal(size=shape).astype(dtype)


def time_first(batch):
    return np.ascontiguousarray(np.swapaxes(batch, -1, -2), float)


shapes = st.tuples(st.integers(1, 20), st.integers(1, 4), st.integers(1, 45))


@given(shapes, st.integers(1, 20), st.integers(1, 45), st.none() | st.integers(0, 9), st.sampled_from([0, 1e4]))
def test_it_agrees_with_dtaidistance(shape, m, length, band, offset):
    x, y = noise(*shape) + np.float32(offset), noise(m, shape[1], length, seed=1) + np.float32(offset)
    window = None if band is None else band + 1
    expected = [[dtw_ndim.distance(a, b, window=window, use_c=True) ** 2 for b in time_first(y)] for a in time_first(x)]
    np.testing.assert_allclose(pairwise_dtw(x, y, band=band), expected, rtol=1e-5)


def test_float64_is_exact_and_bands_agree_with_tslearn():
    x, y = noise(3, 2, 20, dtype=float), noise(4, 2, 31, dtype=float)
    expected = cdist_dtw(time_first(x), time_first(y), global_constraint="sakoe_chiba", sakoe_chiba_radius=2) ** 2
    np.testing.assert_allclose(pairwise_dtw(x, y, band=2), expected, rtol=1e-12)


def test_long_series_with_an_offset():
    x = noise(2, 1, 7500).cumsum(axis=2) + 1000
    assert pairwise_dtw(x)[0, 1] == pytest.approx(
        dtw.distance_fast(*x[:, 0].astype(float), use_pruning=False) ** 2, rel=1e-4
    )


@given(shapes, st.none() | st.integers(0, 5))
def test_symmetry_and_a_batch_against_its_single_pairs(shape, band):
    x = noise(*shape)
    matrix = pairwise_dtw(x, band=band)
    assert (matrix == matrix.T).all()
    assert not matrix.diagonal().any()
    assert (matrix == pairwise_dtw(x, x.copy(), band=band)).all()
    assert (matrix[0] == [pairwise_dtw(x[:1], one[None], band=band)[0, 0] for one in x]).all()
    assert (matrix[::-1].diagonal() == paired_dtw(x[::-1], x, band=band)).all()


@given(shapes)
def test_band_zero_is_the_diagonal(shape):
    x = noise(*shape)
    flat = x.reshape(len(x), -1)
    np.testing.assert_allclose(pairwise_dtw(x, band=0), cdist(flat, flat, "sqeuclidean"), rtol=1e-5)
    np.testing.assert_allclose(distances.pairwise_euclidean(x) ** 2, pairwise_dtw(x, band=0), rtol=1e-5)
    np.testing.assert_allclose(distances.pairwise_absolute(x, x[:1])[:, 0], abs(x - x[0]).sum(axis=(1, 2)), rtol=1e-5)


def test_small_tiles_and_threads_change_nothing(monkeypatch):
    x = noise(150, 2, 12)
    expected = pairwise_dtw(x, x.copy())
    monkeypatch.setattr(tiling, "_MOST_WORK", 9000)
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert (pairwise_dtw(x) == expected).all()


def test_independent_derivative_and_unequal_lengths():
    x = noise(5, 3, 20)
    np.testing.assert_allclose(
        pairwise_dtw(x, mode="independent"), sum(cdist_dtw(time_first(x[:, [c]])) ** 2 for c in range(3)), rtol=1e-5
    )
    ramps = np.array([[np.arange(10.0)], [3 * np.arange(10.0) + 7]])
    assert pairwise_dtw(ramps, derivative=True)[0, 1] == 8 * 2**2
    ragged = [one[:, :length] for one, length in zip(x, (20, 7, 20, 13, 7), strict=True)]
    np.testing.assert_allclose(pairwise_dtw(ragged), [[dtw_path(a, b)[1] for b in ragged] for a in ragged], rtol=1e-5)


@given(st.integers(1, 30), st.integers(1, 30), st.none() | st.integers(0, 4))
def test_the_path_is_a_warping_with_the_stated_cost(n, m, band):
    x, y = noise(2, n), noise(2, m, seed=1)
    path, distance = dtw_path(x, y, band=band)
    assert (path[0].tolist(), path[-1].tolist()) == ([0, 0], [n - 1, m - 1])
    assert {tuple(step) for step in np.diff(path, axis=0)} <= {(0, 1), (1, 0), (1, 1)}
    assert np.square(x[:, path[:, 0]] - y[:, path[:, 1]]).sum() == pytest.approx(distance, rel=1e-5)
    assert distance == pytest.approx(pairwise_dtw([x], [y], band=band)[0, 0], rel=1e-5)


@given(st.integers(1, 5), st.integers(1, 3), st.none() | st.integers(0, 4))
def test_early_abandoning_keeps_the_neighbours_exact(k, channels, band):
    x, y = (noise(9, channels, 24), noise(120, channels, 24) + np.linspace(-3, 3, 120, dtype="f")[:, None, None])
    matrix = pairwise_dtw(x, y, band=band)
    indices, values = nearest_dtw(x, y, k, band=band)
    assert (indices == matrix.argsort(axis=1)[:, :k]).all()
    assert (values == np.sort(matrix)[:, :k]).all()


@pytest.mark.parametrize("function", [pairwise_dtw, distances.pairwise_soft_dtw, distances.soft_dtw])
@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (np.full((1, 2, 5), np.nan), {}, "NaN or infinity"),
        (np.full((1, 2, 5), np.inf), {}, "NaN or infinity"),
        (np.ones((1, 2, 0)), {}, "empty"),
        (np.ones((1, 3, 5)), {}, "3 channels and y has 2"),
        (np.ones((2, 5)), {}, r"shape \(n, channels, time\)"),
        (np.ones((1, 2, 5)), {"band": -1}, "band must be"),
    ],
)
def test_bad_input(function, x, options, message):
    with pytest.raises(HarlabError, match=message):
        function(x, np.ones((1, 2, 5)), **options)


def test_a_result_too_large_is_refused_with_its_size():
    with pytest.raises(HarlabError, match=r"800,000\.0 GB"):
        pairwise_dtw(np.broadcast_to(np.float32(1), (10**7, 45, 125)))
