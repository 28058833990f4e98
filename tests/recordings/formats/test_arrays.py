import io
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

import harlab
from harlab import HarlabError, read_recording

from exports import ACC, GYRO, SIGNAL, START_S, TIMES, assert_reads, notes, write
from generated import SIX, G


def save_hdf5(path, arrays):
    with h5py.File(path, "w") as root:
        for name, array in arrays.items():
            is_text = np.asarray(array).dtype.kind == "U"
            root[name] = np.array(array, object).astype(h5py.string_dtype()) if is_text else array


SAVERS = {"npz": lambda path, arrays: np.savez(path, **arrays), "mat": savemat, "h5": save_hdf5}
LAYOUTS = {
    "a matrix for each sensor": {"t": TIMES, "acc": ACC.T, "gyro": GYRO.T},
    "channels first, with a rate": {"accel": ACC / G, "gyr": np.degrees(GYRO), "fs": 50},
    "a vector for each channel": {"time_ms": 1000 * TIMES, **dict(zip(SIX, SIGNAL, strict=True))},
    "a list of names": {"data": SIGNAL.T, "channels": SIX, "sampling_rate": 50.0},
    "no names": {"data": np.vstack([TIMES, ACC / G, np.degrees(GYRO)]).T},
    "no names beside times": {"data": np.vstack([ACC / G, np.degrees(GYRO)]).T, "timestamps": TIMES},
    "times for each sensor": {"acc": ACC.T, "acc_time": TIMES, "gyro": GYRO.T, "gyro_time": TIMES},
    "times in each matrix": {"acc": np.vstack([TIMES, ACC]).T, "gyro": np.vstack([TIMES, GYRO]).T},
    "units of their own": {"t": TIMES, "acc": ACC.T, "gyro": np.degrees(GYRO).T, "gyro_unit": "deg/s"},
}


def saved(folder, ending, arrays):
    SAVERS[ending](path := folder / f"walk.{ending}", arrays)
    return path


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("ending", SAVERS)
def test_layouts(tmp_path, ending, layout):
    recording = read_recording(saved(tmp_path, ending, LAYOUTS[layout]))
    assert_reads(recording)
    assert "Did not use" not in notes(recording)


@given(st.sampled_from(["<f4", ">f4", "<f8", ">f8"]), st.booleans(), st.sampled_from("CF"))
def test_the_type_and_order_of_an_array_do_not_matter(tmp_path_factory, dtype, transposed, order):
    np.save(path := tmp_path_factory.mktemp("npy") / "a.npy", np.asarray(ACC.T if transposed else ACC, dtype, order))
    assert_reads(read_recording(path, rate_hz=50), SIX[:3], ACC)


def test_records_with_dates(tmp_path):
    dates = (1000 * (START_S + TIMES)).round().astype("datetime64[ms]")
    np.save(tmp_path / "a.npy", np.rec.fromarrays([dates, *(ACC / G).astype("f4")], names="time,x,y,z"))
    recording = read_recording(tmp_path / "a.npy")
    assert_reads(recording, SIX[:3], ACC)
    assert recording.clock == [(0, START_S)]


def test_a_matlab_struct(tmp_path):
    assert_reads(read_recording(saved(tmp_path, "mat", {"imu": {"acc": ACC.T, "gyro": GYRO.T, "Fs": 50}})))


def test_hdf5_groups_are_units_and_attributes_count(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as root:
        root.attrs["sample_rate"] = 50
        for unit in ("ankle", "wrist"):
            root[f"{unit}/acc"], root[f"{unit}/gyro"] = ACC.T, np.degrees(GYRO).T
            root[f"{unit}/gyro"].attrs["units"] = "deg/s"
    names = [f"{unit}_{name}" for unit in ("ankle", "wrist") for name in SIX]
    assert_reads(read_recording(tmp_path / "a.h5"), names, np.vstack([SIGNAL] * 2))


@pytest.mark.parametrize("ending", SAVERS)
def test_sensors_at_different_rates_have_their_own_times(tmp_path, ending):
    slow = np.arange(201) / 25
    arrays = {"acc": ACC.T, "t_acc": TIMES, "gyro": np.outer(slow, [1, 2, 3]), "t_gyro": slow}
    recording = read_recording(saved(tmp_path, ending, arrays), gyro_unit="rad/s")
    assert_reads(recording, SIX, np.vstack([ACC, np.outer([1, 2, 3], TIMES)]), atol=0.01)


def test_a_shorter_sensor_without_times_is_not_given_the_others_rate(tmp_path):
    path = saved(tmp_path, "npz", {"acc": ACC.T, "gyro": GYRO.T[::2], "fs": 50})
    with pytest.raises(HarlabError, match=r"lengths 400, 200.*`files`"):
        read_recording(path)
    assert_reads(read_recording(path, files={"gyro": "ignore"}), SIX[:3], ACC)


def test_each_sensor_may_state_its_rate(tmp_path):
    arrays = {"acc": ACC.T, "fs_acc": 50, "gyro": np.outer(np.arange(201) / 25, [1, 2, 3]), "gyro_rate_hz": 25}
    recording = read_recording(saved(tmp_path, "npz", arrays), gyro_unit="rad/s")
    assert_reads(recording, SIX, np.vstack([ACC, np.outer([1, 2, 3], TIMES)]), atol=0.01)


def test_a_folder_with_an_array_for_each_sensor(tmp_path):
    np.save(tmp_path / "s1_accelerometer.npy", ACC)
    np.save(tmp_path / "s1_gyroscope.npy", GYRO)
    assert_reads(read_recording(tmp_path, rate_hz=50))


def test_what_is_not_used_is_named(tmp_path):
    arrays = {"t": TIMES, "acc": ACC.T, "heart": np.arange(8), "pressure": TIMES**2, "age": 31}
    recording = read_recording(saved(tmp_path, "npz", arrays))
    assert all(name in notes(recording) for name in ("heart", "pressure", "age"))


def test_windows_are_refused_with_their_shape(tmp_path):
    with pytest.raises(HarlabError, match=r"X \(20, 128, 3\)"):
        read_recording(saved(tmp_path, "npz", {"X": np.ones((20, 128, 3)), "y": np.arange(20)}))


def test_a_pickle_is_never_loaded(tmp_path):
    class Touch:
        def __reduce__(self):
            return Path.touch, (tmp_path / "loaded",)

    np.save(tmp_path / "a.npy", np.array([Touch()]))
    with pytest.raises(HarlabError, match="objects, which are not loaded"):
        read_recording(tmp_path / "a.npy")
    recording = read_recording(saved(tmp_path, "npz", {"t": TIMES, "acc": ACC, "about": np.array([Touch()])}))
    assert "about" in notes(recording)
    assert not (tmp_path / "loaded").exists()


def test_hdf5_follows_nothing_into_other_files(tmp_path):
    other = saved(tmp_path, "h5", {"acc": ACC.T})
    with h5py.File(tmp_path / "a.h5", "w") as root:
        root["acc"], root["gyro"], root["t"] = ACC.T, h5py.ExternalLink(other, "acc"), TIMES
    recording = read_recording(tmp_path / "a.h5")
    assert_reads(recording, SIX[:3], ACC)
    assert "gyro" in notes(recording)


@pytest.mark.parametrize("ending", SAVERS)
def test_a_file_that_is_cut_short_is_refused(tmp_path, ending):
    path = saved(tmp_path, ending, LAYOUTS["a matrix for each sensor"])
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(HarlabError, match="damaged"):
        read_recording(path)


@pytest.mark.parametrize("name", ["walk.xlsx", "walk.csv"])
def test_another_name_changes_nothing(tmp_path, name):
    np.savez(content := io.BytesIO(), **LAYOUTS["a matrix for each sensor"])
    assert_reads(read_recording(write(tmp_path, {name: content.getvalue()})))


@pytest.mark.filterwarnings("ignore::harlab.HarlabWarning")
@pytest.mark.parametrize("ending", SAVERS)
def test_a_file_for_each_subject_with_an_array_of_labels(tmp_path, ending):
    for subject in ("s1", "s2"):
        SAVERS[ending](tmp_path / f"{subject}.{ending}", {"t": TIMES, "acc": ACC.T, "label": 1.0 + (TIMES >= 4)})
    dataset = harlab.load_dataset("table", root=tmp_path)
    assert [(r.subject, [i.label for i in r.intervals]) for r in dataset.recordings] == [
        ("s1", ["1", "2"]),
        ("s2", ["1", "2"]),
    ]
