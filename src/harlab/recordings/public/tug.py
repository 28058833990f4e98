"""Timed Up and Go tests with a phone and a watch (Matey-Sanz, Casteleyn and Granell 2023)."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from harlab.errors import check_choice, require
from harlab.recordings.channels import channel_names
from harlab.recordings.files import File, matching
from harlab.recordings.public.labelled_rows import labelled_stream
from harlab.recordings.public.numbers import REMEDY, parse_numbers
from harlab.recordings.reader import Reader
from harlab.recordings.recording import Recording
from harlab.recordings.text import read_utf8

_HEADER = b"x_acc,y_acc,z_acc,x_gyro,y_gyro,z_gyro,timestamp,label"
_ACTIVITIES = {
    "SEATED": "sitting",
    "STANDING_UP": "sit_to_stand",
    "WALKING": "walking",
    "TURNING": "turning",
    "SITTING_DOWN": "stand_to_sit",
}
_DEVICES = {"phone": ("sp", "trouser_pocket"), "watch": ("sw", "wrist")}


@dataclass(kw_only=True)
class Tug(Reader):
    """Each test is one recording. Its uneven samples go onto a clock of 100 Hz."""

    device: str = "phone"
    layout = "the TUG data's DATA/s01/s01_01_sp.csv and so on"
    between = "unknown"

    def __post_init__(self) -> None:
        check_choice("data.device", self.device, _DEVICES)

    def parse(self, files: list[File]) -> Iterator[Recording]:
        suffix, placement = _DEVICES[self.device]
        tests = _described(files, "executions_info", "execution_id", "orientation") if self.device == "phone" else {}
        people = _described(files, "subjects_info", "subject_id", "gender")
        for file, match in matching(files, rf"((s\d+)_\d+)_{suffix}\.csv"):
            header, *lines = read_utf8(file)[0].strip().splitlines()
            require(header.strip() == _HEADER, f"{file.location}, line 1: expected {_HEADER.decode()}. {REMEDY}")
            cells = [line.rpartition(b",") for line in lines]
            values = parse_numbers(b"\n".join([header, *(numbers for numbers, _, _ in cells)]), file, 7, skip=1)
            labels = np.array([label.strip().decode() for numbers, _, label in cells if numbers])
            times_s = (values[:, 6] - values[0, 6]) / 1000
            units = [(values[:, :6], channel_names(["acc", "gyro"]))]
            recording = labelled_stream(file, times_s, units, labels, _ACTIVITIES, 100.0, first_line=2)
            metadata = {"placement": placement, **tests.get(match[1], {}), **people.get(match[2], {})}
            yield replace(recording, subject=match[2], metadata=metadata)


def _described(files: list[File], table: str, key: str, column: str) -> dict[str, dict[str, str]]:
    """One column of a table beside the recordings, if it is there."""
    texts = [read_utf8(file)[0].decode() for file, _ in matching(files, rf"{table}\.csv")]
    rows = csv.DictReader(texts[0].splitlines()) if texts else ()
    return {row[key]: {column: row[column]} for row in rows if row.get(key) and row.get(column)}
