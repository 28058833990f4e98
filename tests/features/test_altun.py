import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from harlab import HarlabError
from harlab.features import altun_feature_names, altun_features


def reference(x, rate_hz):
    n, centred = len(x), x - x.mean()
    magnitude = abs(np.fft.rfft(centred))
    peaks = sorted(signal.find_peaks(magnitude)[0], key=lambda k: -magnitude[k])[:5]
    missing = [0] * (5 - len(peaks))
    products = signal.correlate(centred, centred)[n - 1 :] / np.arange(n, 0, -1)
    moments = [x.min(), x.max(), x.mean(), stats.skew(x), stats.kurtosis(x, fisher=False)]
    lags = [round(lag * n / 125) for lag in range(0, 51, 5)]
    return [*moments, *magnitude[peaks], *missing, *np.fft.rfftfreq(n, 1 / rate_hz)[peaks], *missing, *products[lags]]


@given(st.integers(1, 4), st.integers(3, 300), st.sampled_from([0, 1e3]), st.sampled_from([np.float32, np.float64]))
def test_it_agrees_with_scipy(channels, length, offset, dtype):
    windows = (np.random.default_rng(length).gamma(2, size=(3, channels, length)) + offset).astype(dtype)
    expected = [np.concatenate([reference(x.astype(float), 25) for x in window]) for window in windows]
    np.testing.assert_allclose(altun_features(windows, 25), expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("level", [0, 0.1, 9.81, 1e6])
def test_a_flat_channel_is_zero_but_for_its_level(level):
    flat = np.full((2, 1, 125), level, np.float32)
    flat[1, 0, 7] = np.nextafter(flat[1, 0, 7], np.inf)
    np.testing.assert_allclose(altun_features(flat, 25), [[level] * 3 + [0] * 23] * 2, rtol=1e-6, atol=1e-30)


def test_names_and_shapes():
    names = altun_feature_names([f"c{k}" for k in range(45)])
    assert (len(set(names)), names[26]) == (1170, "c1.min")
    assert altun_features(np.empty((0, 45, 125)), 25).shape == (0, 1170)
    with pytest.raises(HarlabError, match="NaN"):
        altun_features(np.full((1, 1, 9), np.nan), 25)
