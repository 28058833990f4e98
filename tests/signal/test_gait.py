import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from harlab.signal.gait import find_steps, smooth


@given(st.lists(st.floats(-3, 3), min_size=4, max_size=4), st.integers(1, 40))
def test_smoothing_returns_any_cubic_unchanged(coefficients, length):
    cubic = np.polyval(coefficients, np.linspace(-2, 2, length))
    np.testing.assert_allclose(smooth(cubic), cubic, atol=1e-9)


def test_smoothing_has_the_corrected_coefficients():
    rows = smooth(np.eye(5)).T
    np.testing.assert_allclose(
        rows[[1, 2, 4]],
        [np.array([2, 27, 12, -8, 2]) / 35, np.array([-3, 12, 17, 12, -3]) / 35, np.array([-1, 4, -6, 4, 69]) / 70],
    )


def test_each_condition_rejects_its_peak():
    signal = np.zeros(100)
    signal[[10, 13, 30, 50, 51]] = 2, 1.5, 0.4, 1, 1  # a step, one too near it, one too low, and a plateau
    signal[65:90], signal[77] = 1, 1.2  # a bump too little above its surroundings
    assert find_steps(signal, half=5, height=0.5, drop=0.3).tolist() == [10, 50]
