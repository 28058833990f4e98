"""``input=`` with any labels that ``data=table`` can read. Unlike a dataset, it needs neither labels nor subjects."""

import csv
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

from harlab._support.arguments import check_arguments
from harlab.cli.tasks.inputs import read_input
from harlab.errors import HarlabError, collected_notes, warn
from harlab.recordings.files import list_files
from harlab.recordings.recording import UNKNOWN, Dataset, Recording
from harlab.recordings.tables.dataset import Table
from harlab.recordings.tables.options import ReadOptions
from harlab.runs.settings import EvaluateSettings


def read_labelled_input(settings: EvaluateSettings) -> list[Recording]:
    path, options = Path(str(settings.input)).expanduser(), settings.config["read"]
    check_arguments(ReadOptions, options, "read")
    has_manifest = any(PurePosixPath(file.name).stem.lower() == "recordings" for file in list_files(path))
    if dataset := Table(root=str(path), **options).read(path) if has_manifest else _if_labelled(path, options):
        for note in dataset.notes:
            warn(note)
        return list(dataset.recordings)
    recordings = [_with_label_column(recording, path, options) for recording in read_input(settings)]
    if not any(recording.intervals for recording in recordings):
        warn(f"No labels were read. If there are some, task=inspect data=table data.root={path} says why.")
    return recordings


def _if_labelled(root: Path, options: Mapping[str, Any]) -> Dataset | None:
    with suppress(HarlabError), collected_notes():
        dataset = Table(root=str(root), **options).read(root)
        if any(label for recording in dataset.recordings for _, _, label in recording.bouts()):
            return dataset
    return None


def _with_label_column(recording: Recording, path: Path, options: Mapping[str, Any]) -> Recording:
    """A manifest that lists only the file makes the reader take the labels from a column of it."""
    own = path if recording.name == str(path) else path / recording.name
    with TemporaryDirectory() as folder:
        with (Path(folder) / "recordings.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([("file", "subject"), (own.resolve(), UNKNOWN)])
        dataset = _if_labelled(Path(folder), options)
    return replace(dataset.recordings[0], name=recording.name) if dataset else recording
