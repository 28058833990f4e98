import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harlab import Recording, read_recording
from harlab.recordings.channels import channel_names
from harlab.recordings.quality import device_state
from harlab.recordings.quality.blocks import Blocks, second_edges

from accelerometer import RATE_HZ, recorded, resting, turned, walking
from generated import G
from loggers import write_cwa

seeds = st.integers(0, 999)


def spans(*parts, **options):
    return device_state(recorded(*parts, **options)).spans.rows()


def unit(*parts):
    return device_state(recorded(*parts)).units[0]


@given(seeds, st.sets(st.integers(1, 899), max_size=4))
def test_the_summaries_are_those_of_the_samples(seed, cuts):
    recording = recorded(walking(45, seed), restarts=[(cut, 9.0 * cut) for cut in sorted(cuts)])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("harlab.recordings.quality.blocks._BLOCKS_AT_ONCE", 7)
        seconds = Blocks.of(list(recording.signal), second_edges(recording), RATE_HZ)
    assert cuts <= set(seconds.edges)
    for blocks in (seconds, seconds.epochs()):
        parts = np.split(recording.signal / G, blocks.edges[1:-1], axis=1)
        for name, summary in {"mean": np.mean, "deviation": np.std, "low": np.min, "high": np.max}.items():
            np.testing.assert_allclose(getattr(blocks, name).T, [summary(part, axis=1) for part in parts], atol=1e-4)


@settings(max_examples=15)
@given(seeds, st.integers(15, 300), st.one_of(st.integers(5, 58), st.integers(62, 150)), st.floats(0, 0.012))
def test_an_hour_on_a_table_is_not_worn_and_less_is_rest(seed, lead_s, minutes, noise_g):
    table = resting(60 * minutes, np.random.default_rng(seed).normal(size=3), noise_g, seed)
    whole = (pytest.approx(lead_s, abs=10), pytest.approx(lead_s + 60 * minutes, abs=10), "not_worn")
    assert spans(walking(lead_s), table, walking(30)) == [whole] * (minutes > 60)


def test_a_sleeper_who_turns_over_wears_it_and_so_does_a_short_walk_between_tables():
    assert spans(turned(5, seconds=2400)) == []
    assert spans(resting(3700), walking(60), resting(3700)) == [(0, 3700, "not_worn"), (3760, 7460, "not_worn")]


def test_a_gap_divides_a_state():
    found = spans(resting(4000), restarts=[(1000 * RATE_HZ, 1500.0)])
    assert found == [(0, 1000, "not_worn"), (1000, 1500, "no_data"), (1500, 4500, "not_worn")]


@given(seeds, st.integers(0, 2), st.sampled_from([-16, -2, -0.9, 0.8, 2.6, 8]), st.floats(0, 60), st.booleans())
def test_a_stuck_axis_is_a_fault_and_the_model_gets_rest(seed, axis, value_g, start_s, moves):
    signal = walking(120, seed) if moves else resting(120, np.roll([0, 0, 1], axis + 2), seed=seed)
    first = round(start_s * RATE_HZ)
    signal[axis, first : first + 30 * RATE_HZ] = value_g
    state = device_state(recorded(signal))
    ((found_s, end_s, name),) = state.spans.rows()
    assert (name, state.units[0].clipped_share) == ("faulty", 0)
    assert start_s - 1.1 <= found_s <= start_s + 0.03
    assert start_s + 29.97 <= end_s <= start_s + 31.1
    mended = state.mended(calibrate=True).signal
    assert not np.ptp(mended[:, first : first + 30 * RATE_HZ], axis=1).any()
    np.testing.assert_allclose(mended[:, 100 * RATE_HZ :], G * signal[:, 100 * RATE_HZ :], atol=1e-5)


@pytest.mark.parametrize("reading_g", [(0, 2.6, 1), (0, 0, 0.1), (1.3, 1.3, 1)])
def test_rest_at_an_impossible_value_is_a_fault_even_with_noise(reading_g):
    wrong = resting(30) + np.subtract(reading_g, (0, 0, 1))[:, None]
    assert spans(resting(60), wrong, resting(60)) == [(59, 91, "faulty")]


def test_a_device_can_be_faulty_throughout():
    assert spans(resting(60) * [[1], [0], [1]] + [[0], [2.6], [0]]) == [(0, 60, "faulty")]


def test_a_coarse_or_sleeping_sensor_is_not_faulty():
    coarse = (64 * np.hstack([walking(30), resting(300, (0, 0.007, 1), 0.002), walking(30)])).round() / 64
    assert spans(coarse) == []
    assert spans(walking(30), walking(30)[:, -1:].repeat(600 * RATE_HZ, axis=1), walking(30)) == []


@given(seeds, st.sampled_from([2, 4, 8]), st.floats(1.3, 2))
def test_the_clipped_share_is_the_true_one(seed, range_g, excess):
    signal = walking(60, seed)
    signal[0] *= excess * range_g / signal[0].max()
    assert unit((256 * signal).round() / 256).clipped_share == 0
    found = unit(signal.clip(-range_g, range_g))
    assert found.clipped_share == pytest.approx((abs(signal[0]) >= range_g).mean(), abs=0.005)
    assert found.clipped_at_g == pytest.approx(range_g)


def test_clipping_survives_a_loggers_uneven_clock(tmp_path):
    signal = walking(40, rate_hz=100) * [[30], [1], [1]]
    signal[0] *= np.linspace(0, 1, signal.shape[1])
    path = write_cwa(tmp_path / "a.cwa", [signal.clip(-2, 2).T], true_hz=99.3)
    (found,) = device_state(read_recording(path, gravity=True)).units
    assert found.clipped_share == pytest.approx((abs(signal[0]) >= 2).mean(), rel=0.15)


@given(seeds, st.sampled_from([0.75, 0.95, 1.05, 1.3]))
def test_calibration_recovers_gains_and_offsets(seed, scale):
    rng = np.random.default_rng(seed)
    gain, offset_g = scale * rng.uniform(0.97, 1.03, (3, 1)), rng.uniform(-0.08, 0.08, (3, 1))
    true = np.hstack([turned(30, seed), walking(20)])
    state = device_state(recorded(gain * true + offset_g))
    np.testing.assert_allclose(state.mended(calibrate=True).signal / G, true, atol=0.004)
    assert state.mended(calibrate=False) is state.recording


def test_six_faces_are_enough_to_calibrate():
    faces = [resting(20, down) for down in (*np.eye(3), *-np.eye(3))]
    assert unit(1.3 * np.hstack(faces)).calibration.gain == pytest.approx([1 / 1.3] * 3, abs=0.002)


@pytest.mark.parametrize(
    ("signal", "gravity_g"),
    [
        (turned(30), 1),
        (1.3 * resting(60), 1.3),
        (1.3 * np.hstack([resting(60, (1, 1, 1)), resting(60, (-1, -1, -1))]), 1.3),
        (turned(30) * np.resize([0.9, 1.1, 1], 30).repeat(20 * RATE_HZ), 1),
    ],
    ids=["right already", "one orientation", "two opposite ones", "no one gain fits"],
)
def test_nothing_is_calibrated_without_need_or_evidence(signal, gravity_g):
    found = unit(signal)
    assert (found.calibration, found.gravity_g) == (None, pytest.approx(gravity_g, abs=0.01))


def test_each_unit_is_checked_alone_and_linear_acceleration_needs_no_gravity():
    names = [*channel_names(["acc"], ["hip"]), *channel_names(["linacc"], ["wrist"])]
    recording = Recording(G * np.vstack([walking(3600), resting(3600) - [[0], [0], [1]]]), RATE_HZ, names)
    state = device_state(recording)
    assert [(own.unit, own.not_worn_s, own.faulty_s) for own in state.units] == [("hip", 0, 0), ("wrist", 3600, 0)]
    assert state.spans.rows() == [(0, 3600, "not_worn")]
    assert device_state(recording, ["hip_acc_x"]).spans.is_empty()
