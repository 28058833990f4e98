"""A day of six channels at 50 Hz: reading beside polars, prediction, and the latency of streaming."""

import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

import harlab

from measuring import arguments, command, corpus, data_overrides, seconds, show


def main() -> None:
    data, rows = arguments(__doc__).data, []
    hapt = corpus(data, "hapt").dataset
    signal = np.concatenate([recording.signal for recording in hapt.recordings], axis=1)
    with tempfile.TemporaryDirectory() as folder:
        run, path = Path(folder) / "run", Path(folder) / "day.csv"
        command("train.py", *data_overrides(data, "hapt"), "split=none", "logger=csv", f"run_dir={run}")
        for hours, jitter_s in ((2.4, 0), (24, 0), (24, 0.004)):
            n = round(hours * 3600 * 50)
            times = np.arange(n) / 50 + np.random.default_rng(0).uniform(0, jitter_s, n)
            columns = {name: np.resize(row, n) for name, row in zip(hapt.channel_names, signal, strict=True)}
            pl.DataFrame({"time_s": times} | columns).write_csv(path, float_precision=5)
            own, peer = (seconds(lambda read=read: read(path), 3) for read in (harlab.read_recording, pl.read_csv))
            total, memory_gb = command(
                "evaluate.py", "task=predict", f"run={run}", f"input={path}", f"run_dir={folder}/{len(rows)}"
            )
            rows.append(
                [
                    f"{hours:g} h{', uneven times' * bool(jitter_s)}",
                    f"{own:.2f}",
                    f"{peer:.2f}",
                    f"{own / peer:.1f}×",
                    f"{total:.1f}",
                    f"{memory_gb:.2f}",
                ]
            )
        stream = harlab.load_model(run).stream()
        latencies = []
    for sample in signal[:, :20_000].T:
        started = time.perf_counter()
        if len(stream.push(sample)):
            latencies.append(1e3 * (time.perf_counter() - started))
    show(["Recording", "Read (s)", "polars (s)", "Ratio", "task=predict (s)", "Peak (GB)"], rows)
    print(
        f"Streaming: {np.median(latencies):.1f} ms a window (median), {np.quantile(latencies, 0.99):.1f} ms at the "
        "99th percentile."
    )


if __name__ == "__main__":
    main()
