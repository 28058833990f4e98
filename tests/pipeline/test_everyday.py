from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from scipy.spatial.transform import Rotation

import harlab
from harlab import HarlabError, Recording
from harlab._support.shipped import model_path
from harlab.recordings.channels import channel_names

from generated import SIX, movement, write_recording


@pytest.fixture(scope="module")
def everyday():
    return harlab.load_model("builtin:everyday")


def walk(rate_hz=50, seed=0):
    return Recording(movement(np.arange(10 * rate_hz) / rate_hz, seed=seed), rate_hz, SIX)


def test_it_is_small_and_has_the_five_classes(everyday):
    assert model_path("builtin:everyday").stat().st_size < 2e6
    assert everyday.classes == ["ascending_stairs", "descending_stairs", "running", "still", "walking"]


@pytest.mark.parametrize(("rate_hz", "n_channels"), [(20, 6), (74.07, 3), (200, 6)])
def test_a_device_at_rest_is_still_at_any_rate_with_or_without_a_gyroscope(everyday, rate_hz, n_channels):
    noise = np.random.default_rng(0).normal(0, [[0.03]] * 3 + [[0.01]] * 3, (6, round(10 * rate_hz)))
    signal = (noise + np.array([[5.66]] * 3 + [[0]] * 3))[:n_channels]
    found = everyday.predict(Recording(signal, rate_hz, [f"wrist_{name}" for name in SIX[:n_channels]]))
    assert set(found["predicted"]) == {"still"}


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from([3, 6]))
def test_any_rotation_gives_the_same_prediction(everyday, seed, n_channels):
    plain = replace(walk(seed=seed), signal=walk(seed=seed).signal[:n_channels], channel_names=SIX[:n_channels])
    signal = Rotation.random(rng=seed).as_matrix() @ plain.signal.reshape(-1, 3, plain.n_samples)
    turned = replace(plain, signal=signal.reshape(n_channels, -1))
    assert_frame_equal(everyday.predict(turned), everyday.predict(plain), abs_tol=1e-3)


def test_features_in_the_frame_ignore_rotation_too(train, table):
    model = harlab.load_model(train("model=svm", "features.canonical_frame=true", "split.fold=0").path)
    plain = harlab.read_recording(table / "s1_march_0.csv")
    turned = replace(plain, signal=(Rotation.random(rng=1).as_matrix() @ plain.signal.reshape(2, 3, -1)).reshape(6, -1))
    assert_frame_equal(model.predict(turned), model.predict(plain), abs_tol=1e-3)
    with pytest.raises(HarlabError, match="has no embedding"):
        model.embed(plain)


def test_embeddings_and_streams_follow_the_timeline(everyday):
    recording = replace(walk(), signal=walk().signal[:3], channel_names=SIX[:3])
    whole = everyday.predict(recording)
    assert everyday.embed(recording).shape[0] == len(whole)
    stream = everyday.stream(50, SIX[:3])
    assert_frame_equal(pl.concat([stream.push(recording.signal), stream.flush()]), whole, abs_tol=1e-4)


def test_several_units_need_a_choice(everyday):
    signal = np.tile(walk().signal, (2, 1))
    with pytest.raises(HarlabError, match=r"task\.unit"):
        everyday.predict(Recording(signal, 50, channel_names(["acc", "gyro"], ["back", "thigh"])))


def test_the_command_of_the_readme(evaluate, tmp_path):
    done = evaluate("task=predict", "run=builtin:everyday", f"input={write_recording(tmp_path / 'day.csv')}")
    timeline = pl.read_csv(done.path / "timeline.csv")
    last_s, hop_s = timeline["end_s"].max(), timeline["start_s"][1]
    assert timeline["start_s"][0] == 0
    assert last_s <= 20 < last_s + hop_s  # no further window fits
    assert last_s > 19
    assert "still" not in timeline["predicted"]
    assert "predicted by builtin:everyday" in done.page
