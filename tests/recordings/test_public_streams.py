import numpy as np
import pytest
from scipy.io import savemat

import harlab
from harlab import HarlabError

from generated import G


def test_gestures(tmp_path):
    labels = np.repeat(np.uint8([1, 3, 1, 12]), 32)[:, None]
    values = np.tile([1000.0, 0, -500, 410, 410], (128, 3))
    values[5, 13] = 420
    for subject in (1, 2):
        (folder := tmp_path / f"Data/subject{subject}_gesture").mkdir(parents=True)
        savemat(folder / "data.mat", {"data": values, "labels": labels})
    first, second = harlab.load_dataset("gestures", root=tmp_path).recordings
    assert (first.subject, second.subject, first.rate_hz) == ("1", "2", 32)
    assert first.intervals == ((1, 2, "drink"), (3, 4, "smash"))
    assert first.channel_names[3:6] == ("hand_gyro_x", "hand_gyro_y", "forearm_acc_x")
    np.testing.assert_allclose(first.signal[:5, 0], [G, 0, -G / 2, 0, 0], atol=1e-5)
    assert np.flatnonzero(first.signal[first.channel_names.index("upper_arm_gyro_x")]).tolist() == [5]
    streams = harlab.datamodule("data=gestures", f"data.root={tmp_path}", "model=streamnet")
    assert streams.classes == ["background", "drink", "smash"]
    savemat(folder / "data.mat", {"data": values, "labels": labels[:-1]})
    with pytest.raises(HarlabError, match="one label for each sample"):
        harlab.load_dataset("gestures", root=tmp_path)


def test_daphnet_has_unknown_time_gaps_and_runs_without_a_freeze(tmp_path):
    samples = np.r_[0:256, 640:768]
    for name, codes in (("S01R01", [0, 1, 2, 1, 1, 2]), ("S02R01", [1] * 6)):
        rows = np.c_[samples * 15.625 + 15, np.tile([0, 1000, 0], (384, 3)), np.repeat(codes, 64)]
        np.savetxt(tmp_path / f"{name}.txt", rows, "%d")
    first, second = harlab.load_dataset("daphnet", root=tmp_path).recordings
    assert list(first.bouts()) == [
        (64, 128, "background"),
        (128, 192, "freeze"),
        (192, 320, "background"),
        (320, 384, "freeze"),
    ]
    assert (first.subject, first.pieces[1].start_s, list(second.bouts())) == ("S01", 10, [(0, 384, "background")])
    np.testing.assert_allclose(first.signal[first.channel_names.index("trunk_acc_y")], G, rtol=1e-6)
