import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from tslearn.metrics import cdist_soft_dtw, cdist_soft_dtw_normalized

from harlab import HarlabError
from harlab.distances import pairwise_dtw, pairwise_soft_dtw, soft_arrays, soft_dtw
from harlab.distances.soft_torch import in_plain_torch


def noise(*shape, dtype=np.float32):
    return np.random.default_rng(shape).normal(size=shape).astype(dtype)


def for_tslearn(*batches):
    """Centred, because tslearn's own costs lose digits to a large offset."""
    return [(batch.astype(float) - batches[0].mean(dtype=float)).transpose(0, 2, 1) for batch in batches]


@pytest.mark.parametrize("gamma", [0.01, 1, 100])
@pytest.mark.parametrize("offset", [0, 1e4])
@pytest.mark.parametrize(("dtype", "rtol"), [(np.float32, 1e-4), (np.float64, 1e-9)])
def test_it_agrees_with_tslearn(gamma, offset, dtype, rtol):
    x, y = noise(3, 5, 60, dtype=dtype) + dtype(offset), noise(4, 5, 47, dtype=dtype) + dtype(offset)
    for divergence, reference in ((False, cdist_soft_dtw), (True, cdist_soft_dtw_normalized)):
        found = pairwise_soft_dtw(x, y, gamma=gamma, divergence=divergence)
        np.testing.assert_allclose(found, reference(*for_tslearn(x, y), gamma=gamma), rtol=rtol)


@pytest.mark.parametrize("gamma", [0.01, 100])
def test_long_series_agree_with_the_exact_path(gamma):
    x = noise(2, 1, 7500) + 500
    exact = pairwise_soft_dtw(x[:1].astype(float), x[1:].astype(float), gamma=gamma, band=400)
    np.testing.assert_allclose(pairwise_soft_dtw(x[:1], x[1:], gamma=gamma, band=400), exact, rtol=1e-5)


@given(st.integers(1, 18), st.integers(1, 3), st.integers(1, 30), st.floats(0.01, 100))
def test_properties(n, channels, length, gamma):
    x = noise(n, channels, length)
    divergence = pairwise_soft_dtw(x, x.copy(), gamma=gamma, divergence=True)
    assert not divergence.diagonal().any()
    np.testing.assert_allclose(divergence, divergence.T, rtol=1e-4, atol=1e-5 * gamma)
    np.testing.assert_allclose(pairwise_soft_dtw(x, gamma=1e-5), pairwise_dtw(x), rtol=1e-4, atol=1e-3)
    np.testing.assert_allclose(
        pairwise_soft_dtw(x, gamma=gamma, band=0), pairwise_dtw(x, band=0), rtol=1e-5, atol=1e-5 * gamma
    )
    pairs = soft_dtw(torch.tensor(x), torch.tensor(x[::-1].copy()), gamma=gamma, divergence=True)
    np.testing.assert_allclose(pairs, divergence[:, ::-1].diagonal(), rtol=1e-6)


@pytest.mark.parametrize("function", [soft_dtw, pairwise_soft_dtw])
@pytest.mark.parametrize("options", [{}, {"band": 1, "gamma": 0.3, "divergence": True}])
def test_gradcheck(function, options):
    x, y = (torch.tensor(noise(2, 2, length, dtype=float), requires_grad=True) for length in (5, 7))
    assert torch.autograd.gradcheck(lambda a, b: function(a, b, **options), (x, y))


def value_and_gradients(function, dtype, *arrays):
    inputs = [torch.tensor(array, dtype=dtype, requires_grad=True) for array in arrays]
    values = function(*inputs)
    (values * torch.linspace(-1, 2, values.numel()).view_as(values)).sum().backward()
    return [values.detach().double(), *(tensor.grad.double() for tensor in inputs)]


@given(st.integers(1, 20), st.integers(1, 40), st.integers(1, 40), st.none() | st.integers(0, 6), st.booleans())
def test_the_kernels_agree_with_plain_torch(n, length, other, band, crossed):
    x, y = noise(n, 2, length) + 100, noise(n, 2, other)[::-1].copy() + 100
    function = pairwise_soft_dtw if crossed else soft_dtw
    expected = value_and_gradients(lambda a, b: in_plain_torch(a, b, 0.7, band, crossed), torch.float64, x, y)
    for dtype in (torch.float32, torch.float64):
        found = value_and_gradients(lambda a, b: function(a, b, gamma=0.7, band=band), dtype, x, y)
        torch.testing.assert_close(found, expected, rtol=1e-4, atol=1e-3)


def test_series_too_long_for_the_lanes_get_the_same_gradient(monkeypatch):
    arguments = lambda a: pairwise_soft_dtw(a, divergence=True), torch.float32, noise(3, 2, 20)
    expected = value_and_gradients(*arguments)
    monkeypatch.setattr(soft_arrays, "_MOST_GRADIENT_BYTES", 0)
    torch.testing.assert_close(value_and_gradients(*arguments), expected, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("gamma", [0, -1, float("nan")])
def test_gamma_must_be_positive(gamma):
    with pytest.raises(HarlabError, match="gamma must be positive"):
        pairwise_soft_dtw(noise(1, 1, 3), gamma=gamma)
