import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harlab.signal.gravity import linear_acceleration
from harlab.signal.resampling import resample, stretch
from harlab.signal.uneven import onto_grid


def wave(times, hz):
    return np.sin(2 * np.pi * hz * times)[None].astype(np.float32)


@pytest.mark.parametrize(("old", "new"), [(100, 25), (50, 49.7), (20, 50), (128, 50)])
def test_a_slow_wave_is_kept(old, new):
    out = resample(wave(np.arange(20 * old) / old, 1.5), old / new)
    assert out.shape[1] == int(20 * new)
    np.testing.assert_allclose(out[:, 20:-20], wave(np.arange(out.shape[1]) / new, 1.5)[:, 20:-20], atol=0.01)


def test_a_fast_wave_does_not_alias():
    times = np.sort(np.arange(4000) / 200 + np.random.default_rng(0).uniform(0, 1e-3, 4000))
    assert abs(resample(wave(np.arange(4000) / 200, 22), 8)[:, 20:-20]).max() < 0.01
    assert abs(onto_grid(times, wave(times, 22), 0.0, 25, 490)[:, 20:-20]).max() < 0.02


@given(st.floats(0.2, 9), st.integers(1, 200))
def test_a_constant_stays_exact(step, length):
    constant = np.full((2, length), 9.81, np.float32)
    assert (resample(constant, step) == constant[0, 0]).all()
    assert (stretch(constant, 17) == constant[0, 0]).all()


def test_gravity_is_removed_and_movement_kept():
    movement = wave(np.arange(1000) / 50, 2)
    np.testing.assert_allclose(linear_acceleration(movement + 9.81, 50)[:, 70:-70], movement[:, 70:-70], atol=0.01)
