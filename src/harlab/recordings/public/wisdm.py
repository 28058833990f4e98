"""WISDM 2019 (Weiss, Yoneda and Hayajneh 2019): 18 activities on a phone and a watch."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from harlab.errors import HarlabError, check_choice, listing, warn
from harlab.recordings.alignment import Stream, align
from harlab.recordings.channels import channel_names
from harlab.recordings.files import File, matching
from harlab.recordings.public.numbers import REMEDY
from harlab.recordings.reader import Reader
from harlab.recordings.recording import Recording
from harlab.recordings.text import read_utf8

_ACTIVITIES = {
    "A": "walking",
    "B": "jogging",
    "C": "stairs",
    "D": "sitting",
    "E": "standing",
    "F": "typing",
    "G": "brushing_teeth",
    "H": "eating_soup",
    "I": "eating_chips",
    "J": "eating_pasta",
    "K": "drinking",
    "L": "eating_sandwich",
    "M": "kicking",
    "O": "playing_catch",
    "P": "dribbling",
    "Q": "writing",
    "R": "clapping",
    "S": "folding_clothes",
}
_SCHEMA = pl.Schema({"subject": pl.String, "letter": pl.String, "time": pl.Int64} | dict.fromkeys("xyz", pl.Float32))
_ROW = re.compile(rf"\d+,[{''.join(_ACTIVITIES)}],-?\d+(,-?\d+\.?\d*([eE][-+]?\d+)?){{3}};?")
_NOMINAL_HZ = 20.0


@dataclass(kw_only=True)
class Wisdm(Reader):
    """The true rate varies and each sensor has its own timestamps, so both go onto one clock.

    An activity that lacks either sensor is left out.
    """

    device: str = "watch"
    layout = "WISDM's raw/watch/accel/data_1600_accel_watch.txt and so on, for the chosen data.device"

    def __post_init__(self) -> None:
        check_choice("data.device", self.device, ["watch", "phone"])

    def parse(self, files: list[File]) -> Iterator[Recording]:
        subjects: dict[str, dict[str, File]] = defaultdict(dict)
        for file, match in matching(files, rf"data_(\d+)_(accel|gyro)_{self.device}\.txt"):
            subjects[match[1]]["acc" if match[2].lower() == "accel" else "gyro"] = file
        left_out = []
        for subject, sensors in subjects.items():
            tables = {sensor: _read(file) for sensor, file in sensors.items()}
            for letter, label in _ACTIVITIES.items():
                parts = {sensor: table[letter] for sensor, table in tables.items() if letter in table}
                if recording := self._recording(f"{subject}/{label}", parts):
                    placement = "wrist" if self.device == "watch" else "trouser_pocket"
                    yield replace(recording, subject=subject, label=label, metadata={"placement": placement})
                elif parts:
                    left_out.append(f"{subject}/{label}")
        if left_out:
            warn(f"Left out {listing(left_out, 4)}: their two sensors did not both record.")

    def _recording(self, name: str, parts: dict[str, pl.DataFrame]) -> Recording | None:
        if len(parts) < 2:
            return None
        origin = parts["acc"]["time"][0]
        streams = [
            Stream(
                (parts[s]["time"].to_numpy() - origin) / 1e9, parts[s].select(*"xyz").to_numpy().T, channel_names([s])
            )
            for s in ("acc", "gyro")
        ]
        if max(stream.times_s[0] for stream in streams) >= min(stream.times_s[-1] for stream in streams):
            return None
        return align(streams, name, float(self.resample_hz or _NOMINAL_HZ))[0]


def _read(file: File) -> dict[str, pl.DataFrame]:
    """Each activity's rows, in order of time."""
    text = read_utf8(file)[0]
    try:
        table = pl.read_csv(text.replace(b";", b""), has_header=False, schema=_SCHEMA).drop_nulls("subject")
        clean = (
            np.isfinite(table.select("time", *"xyz").to_numpy()).all()
            and table["letter"].is_in(list(_ACTIVITIES)).all()
        )
    except pl.exceptions.PolarsError:
        clean = False
    if not clean:
        lines = enumerate(map(str.strip, text.decode().splitlines()), 1)
        number, line = next(((n, line) for n, line in lines if line and not _ROW.fullmatch(line)), (1, ""))
        raise HarlabError(f"{file.location}, line {number}: '{line[:60]}' is not subject,letter,time,x,y,z. {REMEDY}")
    parts = table.sort("time", maintain_order=True).partition_by("letter", as_dict=True)
    return {letter: part for (letter,), part in parts.items()}
