from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from harlab import Interval, Recording
from harlab._support.cache import Cache
from harlab.recordings.reader import cached_dataset
from harlab.recordings.recording import Dataset
from harlab.segments.cycles import Cycles
from harlab.segments.gathering import Gatherer
from harlab.segments.windows import WholeRecordings, Windows

from generated import RATE_HZ, dataset, movement

# Sample k holds k. Time jumps from 30 s to 100 s at sample 300.
STREAM = Recording(
    np.arange(600)[None], 10, ["acc_x"], intervals=[Interval(2, 20, "a"), Interval(20, 110, "b")], restarts=[(300, 100)]
)


@given(st.integers(2, 100), st.floats(0, 0.95))
def test_windows_never_cross_a_label_or_a_gap(length, overlap):
    segments = Windows(length / 10, overlap).cut(Dataset.of([STREAM]))
    hop = max(1, round(length * (1 - overlap)))
    expected = [
        (label, first)
        for label, a, b in (("a", 20, 200), ("b", 200, 300), ("b", 300, 400))
        for first in range(a, b - length + 1, hop)
    ]
    assert segments.table.select("label", "first").rows() == expected
    assert (segments.signals()[:, 0] == segments.table["first"].to_numpy()[:, None] + np.arange(length)).all()
    np.testing.assert_allclose(segments.table["end_s"] - segments.table["start_s"], length / 10)


def test_whole_recordings_are_padded_to_the_longest():
    segments = WholeRecordings().cut(Dataset.of([STREAM]))
    assert segments.table.select("start_s", "end_s", "length").rows() == [(2, 20, 180), (20, 110, 200)]
    assert segments.signals()[0, 0, 179:181].tolist() == [199, 0]


@pytest.mark.parametrize("axis", ["z", "gravity", "magnitude"])
@pytest.mark.parametrize("steps", [1, 2])
@pytest.mark.parametrize("step_hz", [1.0, 1.8, 2.8])
def test_cycles_follow_the_steps_and_never_overlap(axis, step_hz, steps):
    signal = movement(np.arange(30 * RATE_HZ) / RATE_HZ, step_hz, seed=0)[:3]
    signal = signal if axis == "z" else Rotation.random(rng=1).apply(signal.T).T
    table = Cycles(axis, steps=steps, smooth=True).cut(dataset(("s", "walk", signal))).table
    assert len(table) == pytest.approx(30 * step_hz / steps, abs=3)
    assert (table["first"][1:] == (table["first"] + table["length"])[:-1]).all()


def test_a_flat_signal_has_no_cycles():
    assert not len(Cycles().cut(dataset(("s", "sit", np.ones((3, 200))))))


@given(st.integers(0, 999), st.booleans(), st.booleans())
def test_gathering_gives_the_segments_own_signals(seed, whole, cached):
    rng = np.random.default_rng(seed)
    data = dataset(*(("s", "a", rng.normal(size=(3, rng.integers(30, 90)))) for _ in range(3)))
    if cached:
        with TemporaryDirectory() as folder:
            data = cached_dataset(Cache(folder), seed, lambda: data)
    segments = (WholeRecordings() if whole else Windows(1.0)).cut(data, ["acc_z", "acc_x"])
    gather, rows = Gatherer(segments), rng.permutation(len(segments))
    np.testing.assert_array_equal(gather(rows), segments.signals()[rows])
    assert np.shares_memory(gather.flat, data.recordings[0].signal) == cached
