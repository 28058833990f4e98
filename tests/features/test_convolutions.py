import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.ndimage import correlate1d

from harlab.features.convolutions import convolve, random_kernels


def summaries(window, channels, mixing, taps, dilation, threshold):
    spread = np.zeros(8 * dilation + 1)
    spread[::dilation] = taps
    z = correlate1d(mixing @ window[channels].astype(float), spread, mode="constant")
    size = np.sqrt(np.mean(z**2))
    return np.log(size + 0.01), np.mean(z > threshold * size), np.mean(abs(z)) / size, np.mean(z * abs(z)) / size**2


@given(st.integers(1, 7), st.integers(4, 130))
def test_it_agrees_with_scipy(n_channels, length):
    windows = np.random.default_rng(length).normal(size=(2, n_channels, length)).astype(np.float32)
    kernels = random_kernels(12, n_channels, length)
    expected = [[summaries(window, *kernel) for kernel in zip(*kernels, strict=True)] for window in windows]
    assert_allclose(convolve(windows, kernels), np.reshape(expected, (2, -1)), atol=1e-3)
