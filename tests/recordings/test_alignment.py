import numpy as np
import pytest

from harlab import HarlabError
from harlab.recordings.alignment import Stream, align

from generated import SIX, movement


def stream(times, rows=slice(6)):
    return Stream(times, movement(times, 1.0)[rows].astype(np.float32), SIX[rows])


def assert_true_to_time(recording, origin_s, atol=0.02):
    expected = movement(origin_s + recording.time_s(np.arange(recording.n_samples)), 1.0)
    np.testing.assert_allclose(recording.signal[:, 8:-8], expected[:, 8:-8], atol=atol)


@pytest.mark.parametrize("rate_hz", [30, 51.2, 12.5])
def test_even_samples_are_untouched_though_their_times_are_rounded(rate_hz):
    given = stream((np.arange(3000) / rate_hz).round(3))
    recording, _ = align([given], "r")
    assert recording.rate_hz == rate_hz
    assert (recording.signal == given.values).all()


def test_jitter_separate_clocks_and_a_change_of_rate():
    jittered = np.arange(1000) / 50 + np.random.default_rng(0).uniform(-0.004, 0.004, 1000)
    changing = 0.31 + np.append(np.arange(250) / 25, 10 + np.arange(1000) / 100)
    recording, origin_s = align([stream(jittered, slice(3)), stream(changing, slice(3, 6))], "r", rate_hz=50)
    assert (origin_s, recording.repairs) == (0.31, {})
    assert_true_to_time(recording, origin_s)


def test_short_gaps_are_filled_and_long_ones_split():
    times = np.delete(np.arange(2000) / 50, [*range(100, 103), *range(900, 1400)])
    recording, origin_s = align([stream(times)], "r")
    assert recording.pieces == [(0, 900, 0), (900, 1500, 28)]
    assert recording.repairs == {"short gaps filled": 1}
    assert_true_to_time(recording, origin_s, atol=0.06)


def test_repeated_rows_merge_but_a_coarse_clock_is_spread():
    times = np.arange(20, 530) / 50
    assert align([stream(times.repeat(2))], "r")[0].signal.shape == (6, 510)
    recording, origin_s = align([Stream(np.floor(times), stream(times).values, SIX)], "r")
    assert (recording.rate_hz, recording.n_samples) == (50, 510)
    assert_true_to_time(recording, origin_s)


def test_quaternions_keep_unit_length_and_a_continuous_sign():
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.uniform(0.01, 0.03, 500))
    q = np.array([np.cos(times), np.sin(times), 0 * times, 0 * times]) * rng.choice([-1, 1], 500)
    signal = align([Stream(times, q, [f"quat_{axis}" for axis in "wxyz"])], "r")[0].signal
    np.testing.assert_allclose(np.linalg.norm(signal, axis=0), 1, atol=1e-6)
    assert abs(np.diff(signal)).max() < 0.05


def test_hopeless_requests_are_refused():
    times = np.arange(100) / 50
    with pytest.raises(HarlabError, match="never record at the same time"):
        align([stream(times, slice(3)), stream(times + 60, slice(3, 6))], "r")
    with pytest.raises(HarlabError, match="above its limit"):
        align([stream(np.append(times, 1e6))], "r", max_gap_s=1e9)
