"""Labelling long recordings with streamnet: its speed beside bodynet's windows, and its memory as the data grows.

The recordings are generated: six channels at 50 Hz. Memory is the peak of the private pages of task=predict.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

import harlab

from measuring import seconds, show
from sizes import NAMES, hours, measured, write_study


def trained(folder: Path, model: str) -> Path:
    data = "data=table", f"data.root={folder}/study", "split=none", "trainer.max_epochs=1", "+trainer.max_steps=60"
    return harlab.train(f"model={model}", *data, "logger=csv", "figures=false", f"run_dir={folder}/{model}").path


def speed(runs: dict[str, Path]) -> None:
    day = harlab.Recording(np.concatenate([samples for _, samples in hours(24, 50, 6)]).T.copy(), 50, NAMES)
    models = {name: harlab.load_model(run) for name, run in runs.items()}
    own, peer = (seconds(lambda model=model: model.bouts(day), repeats=2) for model in models.values())
    show(["A day", "streamnet (s)", "bodynet (s)", "Ratio"], [["", f"{own:.1f}", f"{peer:.1f}", f"{peer / own:.1f}×"]])


def memory(folder: Path, run: Path) -> None:
    rows = []
    for n_hours in (10, 100):
        with (path := folder / "long.csv").open("wb") as file:
            for hour, (times, samples) in enumerate(hours(n_hours, 50, 6)):
                table = pl.DataFrame(samples, NAMES).with_columns(time_s=times)
                table.write_csv(file, include_header=not hour, float_precision=3)
        command = "task=predict", f"run={run}", f"input={path}", f"run_dir={folder}/{n_hours}h"
        time_s, private_gb, _ = measured("evaluate.py", *command)
        rows.append([str(n_hours), f"{private_gb:.2f}", f"{time_s:.0f}"])
    show(["Hours", "Private (GB)", "Seconds"], rows)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        write_study((folder := Path(scratch)) / "study", 4)
        runs = {model: trained(folder, model) for model in ("streamnet", "bodynet")}
        speed(runs)
        memory(folder, runs["streamnet"])


if __name__ == "__main__":
    main()
