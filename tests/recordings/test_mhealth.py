"""MHEALTH's gyroscopes and magnetometers are told apart by their values."""

import numpy as np
import pytest

import harlab

TIMES = np.arange(600) / 50
MOVING = TIMES > 4
TURNING = 0.4 + MOVING * np.array([[600], [250], [90]]) * np.sin(5 * TIMES + np.arange(3)[:, None])
ANGLE = MOVING * np.sin(5 * TIMES)
FIELD = (1.1 + 0.4 * ANGLE) * np.array([0.6 * np.cos(ANGLE), 0.6 * np.sin(ANGLE), 0.8 + 0 * ANGLE])


@pytest.mark.parametrize("field_unit", [1, 1000])
@pytest.mark.parametrize("field_first", [False, True])
def test_either_order_gives_the_same_channels(tmp_path, field_first, field_unit):
    acc, field = FIELD[::-1] * 9, FIELD * field_unit
    limbs = [(sign * field, sign * TURNING)[:: 1 if field_first else -1] for sign in (1, -1)]
    rows = np.vstack([acc, acc[:2], acc, *limbs[0], acc, *limbs[1], 1 + 3 * MOVING])
    np.savetxt(tmp_path / "mHealth_subject1.log", rows.T, fmt="%.8g", delimiter="\t")

    dataset = harlab.load_dataset("mhealth", root=tmp_path)

    (recording,) = dataset.recordings
    for limb, sign in (("left_ankle", 1), ("right_wrist", -1)):
        for sensor, expected in (("acc", acc), ("gyro", sign * np.radians(TURNING)), ("mag", sign * field)):
            own = [recording.channel_names.index(f"{limb}_{sensor}_{axis}") for axis in "xyz"]
            np.testing.assert_allclose(recording.signal[own], expected, rtol=1e-5, atol=1e-5)
    assert sum("gyroscope and magnetometer" in note for note in dataset.notes) == field_first
