"""How memory and time grow with the data, on generated recordings. It needs Linux, and 15 GB of temporary disk.

Memory is the peak of the process's private pages, without mapped files. Each command starts from an empty cache.
"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import polars as pl

from measuring import ROOT, show

sys.path.append(str(ROOT / "tests"))
from loggers import write_cwa

NAMES = ["acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z"]
HOUR_S = 3600


def measured(script: str, *overrides: object) -> tuple[float, float, float]:
    """The command's seconds, and its peaks in GB: private, and with the pages of mapped files."""
    started, peaks = time.perf_counter(), [0, 0]
    with subprocess.Popen([sys.executable, ROOT / script, *map(str, overrides)], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(OSError, TypeError):  # it has just ended
                status = Path(f"/proc/{process.pid}/status").read_text()
                sizes = (int(re.search(rf"{key}:\s*(\d+)", status)[1]) for key in ("RssAnon", "VmHWM"))
                peaks = list(map(max, peaks, sizes))
            time.sleep(0.02)
    if process.returncode:
        raise SystemExit(f"{script} failed.")
    return time.perf_counter() - started, peaks[0] / 1e6, peaks[1] / 1e6


def hours(n: int, rate_hz: int, channels: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each hour's times, and its samples as rows. Every hour has one of four rhythms."""
    rng = np.random.default_rng(0)
    for hour in range(n):
        times = hour * HOUR_S + np.arange(HOUR_S * rate_hz) / rate_hz
        rhythm = np.sin(2 * np.pi * (1 + hour % 4 / 2) * times[:, None] + np.arange(channels)).astype(np.float32)
        noise = 0.3 * rng.standard_normal(rhythm.shape, np.float32)
        yield times, rhythm + noise + np.float32(9.81) * (np.arange(channels) == 2)


def write_study(folder: Path, n_hours: int) -> None:
    folder.mkdir()
    rows = ["file,subject,label"]
    for hour, (times, samples) in enumerate(hours(n_hours, 50, 6)):
        pl.DataFrame(samples, NAMES).with_columns(time_s=times).write_csv(folder / f"{hour}.csv", float_precision=3)
        rows.append(f"{hour}.csv,s{hour % 5},rhythm{hour % 4}")
    (folder / "recordings.csv").write_text("\n".join(rows))


def training(folder: Path, models: list[str]) -> None:
    for n_hours in (10, 100):
        write_study(folder / f"{n_hours}h", n_hours)
    for model in models:
        found = []
        for n_hours in (10, 100):
            with tempfile.TemporaryDirectory(dir=folder) as scratch:
                data = "data=table", f"data.root={folder}/{n_hours}h", "split.fold=0", "trainer.max_epochs=1"
                places = f"cache_dir={scratch}/cache", f"run_dir={scratch}/run", "logger=csv", "figures=false"
                found.append(measured("train.py", f"model={model}", *data, *places))
        (small_s, small_gb, _), (large_s, large_gb, _) = found
        row = [model, f"{small_gb:.2f}", f"{large_gb:.2f}", f"{large_gb - small_gb:+.2f}", f"{large_s / small_s:.1f}×"]
        show(["Model", "10 h (GB)", "100 h (GB)", "Growth (GB)", "Time, 100 h against 10"], [row])


def week(folder: Path, kind: str) -> None:
    path = folder / f"week.{kind}"
    if kind == "cwa":
        write_cwa(path, (samples / 9.81 for _, samples in hours(168, 100, 3)), true_hz=99.3)
    else:
        with path.open("wb") as file:
            for hour, (times, samples) in enumerate(hours(168, 100, 3)):
                stamps = pl.Series("time", (1000 * (times + 1.7e9)).round().astype(int)).cast(pl.Datetime("ms"))
                table = pl.DataFrame(samples, NAMES[:3]).with_columns(stamps)
                table.write_csv(file, include_header=not hour, float_precision=3)
    rows = []
    for model, checks in (("daily_life", True), ("everyday", False)):
        command = "task=predict", f"run=builtin:{model}", f"task.checks={checks}", f"input={path}"
        seconds, private_gb, all_gb = measured("evaluate.py", *command, f"run_dir={folder}/{kind}_{model}")
        name = f"{model}, {'with' if checks else 'without'} the checks"
        rows.append([name, f"{private_gb:.2f}", f"{all_gb:.2f}", f"{seconds:.0f}"])
    title = f"A week at 100 Hz as {kind}, {path.stat().st_size / 1e9:.2f} GB"
    show([title, "Private (GB)", "With mapped files (GB)", "Seconds"], rows)
    path.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="*", default=["convnet", "bodynet", "ensemble", "streamnet"])
    parser.add_argument("--weeks", nargs="*", default=["csv", "cwa"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for kind in options.weeks:
            week(Path(folder), kind)
        if options.models:
            training(Path(folder), options.models)


if __name__ == "__main__":
    main()
