from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from scipy.spatial.transform import Rotation

import harlab
from harlab import Recording
from harlab._support.shipped import model_path

from generated import SIX


@pytest.fixture(scope="module")
def daily_life():
    return harlab.load_model("builtin:daily_life")


def short_walk(rate_hz=50, n_channels=6, seed=0):
    """Ten steps from 10 to 15.5 s, in half a minute of rest. Each has a heel strike, and a stride has one swing."""
    times = np.arange(round(30 * rate_hz)) / rate_hz
    step = 2 * np.pi * 1.8 * times
    strike = 4.5 * (np.exp(8 * (np.cos(step) - 1)) - 0.14)
    forward, vertical = 2 * np.cos(step) - strike / 2, 2.5 * np.sin(step + 1) + strike
    moving = np.array([forward, 1.2 * np.sin(step / 2), vertical, *np.outer([0.2, 0.6, 0.4], np.sin(step / 2))])
    signal = moving * ((times > 10) & (times < 15.5)) + np.random.default_rng(seed).normal(0, 0.02, moving.shape)
    signal[2] += 9.81
    return Recording(signal[:n_channels], rate_hz, SIX[:n_channels])


def test_it_is_small_and_has_six_classes(daily_life):
    assert model_path("builtin:daily_life").stat().st_size < 2e6
    assert daily_life.classes == ["ascending_stairs", "descending_stairs", "other", "running", "still", "walking"]


@pytest.mark.parametrize(("rate_hz", "n_channels"), [(20, 6), (74.07, 3), (200, 6)])
def test_it_finds_a_short_walk_at_any_rate_with_or_without_a_gyroscope(daily_life, rate_hz, n_channels):
    bouts = daily_life.bouts(short_walk(rate_hz, n_channels))
    assert bouts["predicted"].to_list() == ["still", "walking", "still"]
    assert bouts["end_s"].to_list() == pytest.approx([10, 15.5, 30], abs=0.7)


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from([3, 6]))
def test_any_rotation_gives_the_same_bouts(daily_life, seed, n_channels):
    plain = short_walk(n_channels=n_channels, seed=seed)
    signal = Rotation.random(rng=seed).as_matrix() @ plain.signal.reshape(-1, 3, plain.n_samples)
    turned = replace(plain, signal=signal.reshape(n_channels, -1))
    assert_frame_equal(daily_life.bouts(turned), daily_life.bouts(plain), abs_tol=1e-3)


def test_the_command_of_the_readme(evaluate, tmp_path):
    walk = short_walk()
    pl.DataFrame(walk.signal.T, SIX).with_columns(time_s=pl.int_range(pl.len()) / 50).write_csv(tmp_path / "day.csv")
    done = evaluate("task=predict", "run=builtin:daily_life", f"input={tmp_path / 'day.csv'}")
    assert pl.read_csv(done.path / "bouts.csv")["predicted"].to_list() == ["still", "walking", "still"]
