"""Non-wear, calibration and idle sleep beside public implementations, on generated days whose truth is known.

It needs: pip install scikit-digital-health actipy pygt3x
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from actipy.processing import calibrate_gravity
from pygt3x.reader import FileReader
from skdh.preprocessing import AccelThresholdWearDetection, CalibrateAccelerometer

import harlab
from harlab.recordings.quality import NOT_WORN, device_state

from measuring import ROOT, show

sys.path.append(str(ROOT / "tests"))
from accelerometer import RATE_HZ, recorded, resting, walking
from generated import G
from loggers import write_gt3x

Method = Callable[[np.ndarray], np.ndarray]  # of a signal in g, as (3, samples)

# The minutes of each stretch of a day: worn, on a table, worn, and so on.
DAYS = {
    "Worn all day": [1440],
    "Off for 45 minutes": [607, 45, 788],
    "Off for 3 hours": [607, 180, 653],
    "Off for 70 minutes and for 8 hours": [372, 70, 401, 480, 117],
    "Worn for 1 hour between two 4 hours off": [422, 240, 60, 240, 478],
}


def day(minutes: list[int], noise_g: float) -> tuple[np.ndarray, np.ndarray]:
    """The signal, and which samples are not worn. A wearer walks, or rests in a new posture, for up to 20 minutes."""
    rng, parts = np.random.default_rng(0), []
    for index, left in enumerate(minutes):
        while left:
            length = left if index % 2 else min(left, int(rng.integers(1, 20)))
            walks = not index % 2 and rng.random() < 0.3
            seed, seconds = len(parts), 60 * length
            parts.append(walking(seconds, seed) if walks else resting(seconds, rng.normal(size=3), noise_g, seed))
            left -= length
    return np.hstack(parts), (np.arange(len(minutes)) % 2 == 1).repeat(60 * RATE_HZ * np.array(minutes))


def times_s(signal: np.ndarray) -> np.ndarray:
    return 1.7e9 + np.arange(signal.shape[1]) / RATE_HZ


def own_non_wear(signal: np.ndarray) -> np.ndarray:
    off = np.zeros(signal.shape[1], bool)
    for start_s, end_s, _ in device_state(recorded(signal)).spans.filter(predicted=NOT_WORN).rows():
        off[round(start_s * RATE_HZ) : round(end_s * RATE_HZ)] = True
    return off


def skdh_non_wear(signal: np.ndarray) -> np.ndarray:
    off = np.ones(signal.shape[1], bool)
    detector = AccelThresholdWearDetection(range_crit=0.15, apply_setup_criteria=False)
    for first, stop in detector.predict(time=times_s(signal), accel=signal.T.copy(), fs=RATE_HZ)["wear"]:
        off[first:stop] = False
    return off


def own_calibrated(signal: np.ndarray) -> np.ndarray:
    return device_state(recorded(signal)).mended(calibrate=True).signal / G


def skdh_calibrated(signal: np.ndarray) -> np.ndarray:
    found = CalibrateAccelerometer(min_hours=12).predict(time=times_s(signal), accel=signal.T.copy(), fs=RATE_HZ)
    return found["accel"].T


def actipy_calibrated(signal: np.ndarray) -> np.ndarray:
    table = pd.DataFrame(signal.T, pd.to_datetime(times_s(signal), unit="s"), list("xyz"))
    return calibrate_gravity(table)[0].to_numpy().T


def non_wear() -> None:
    rows = []
    for name, minutes in DAYS.items():
        signal, truth = day(minutes, noise_g=0.008)
        own, peer = own_non_wear(signal), skdh_non_wear(signal)
        found = [f"{off.sum() / RATE_HZ / 60:.0f}" for off in (truth, own, peer)]
        rows.append([name, *found, f"{100 * (own == peer).mean():.1f}"])
    show(["Day", "Off (min)", "harlab", "scikit-digital-health", "Agreement (%)"], rows)


def calibration() -> None:
    methods: dict[str, Method] = {
        "Uncalibrated": lambda signal: signal,
        "harlab": own_calibrated,
        "scikit-digital-health": skdh_calibrated,
        "actipy": actipy_calibrated,
    }
    true, rows = day([1440], noise_g=0.008)[0], []
    for gain, offset_g in [
        ((1.02, 0.97, 1.01), (0.03, -0.02, 0.04)),
        ((1.1, 0.9, 1.05), (-0.1, 0.05, 0.08)),
        ((1.3, 1.3, 1.3), (0, 0, 0)),
    ]:
        signal, row = np.c_[list(gain)] * true + np.c_[list(offset_g)], [f"{gain}, {offset_g}"]
        for method in methods.values():
            started = time.perf_counter()
            found = method(signal)
            taken_s = time.perf_counter() - started
            error = f"{1000 * np.linalg.norm(found - true, axis=0).mean():.1f}"
            row.append(error if found is signal else f"{error} in {taken_s:.2f} s")
        rows.append(row)
    show(["Gains, and offsets in g", *methods], rows)


def idle_sleep() -> None:
    with tempfile.TemporaryDirectory() as folder:
        asleep = {*range(40, 300), *range(330, 590)}
        path = write_gt3x(Path(folder) / "hip.gt3x", walking(600, rate_hz=30).T, 30, asleep=asleep)
        own = harlab.read_recording(path).signal.T / G
        with FileReader(str(path)) as reader:
            peer = reader.to_pandas()[["X", "Y", "Z"]].to_numpy()
    print(f"Idle sleep: {len(own):,} samples, and pygt3x has {len(peer):,}.", flush=True)
    print(f"They differ by at most {1000 * abs(own - peer).max():.3f} mg.")


if __name__ == "__main__":
    non_wear()
    calibration()
    idle_sleep()
