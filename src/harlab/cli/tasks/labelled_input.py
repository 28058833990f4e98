"""``input=`` with its labels, which may stand in a manifest or in a column of each file."""

from dataclasses import replace
from pathlib import Path

from harlab._support.arguments import check_arguments
from harlab.cli.tasks.inputs import read_input
from harlab.errors import collected_notes, listing, warn
from harlab.recordings.files import list_files
from harlab.recordings.recording import Recording
from harlab.recordings.tables.dataset import Table
from harlab.recordings.tables.device_files import Export
from harlab.recordings.tables.long_table import LABEL_COLUMN, own_intervals
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.tables.spellings import Spellings
from harlab.runs.settings import EvaluateSettings


def read_labelled_input(settings: EvaluateSettings) -> list[Recording]:
    path, options = Path(str(settings.input)).expanduser(), settings.config["read"]
    check_arguments(ReadOptions, options, "read")
    table = Table(root=str(path), **options)
    if (unlisted := table.unlisted(list_files(path))) is None:
        return [_with_label_column(recording, path, ReadOptions(**options)) for recording in read_input(settings)]
    dataset = table.read(path)
    for note in dataset.notes:
        warn(note)
    if unlisted:
        warn(f"The manifest does not list {listing(unlisted, 4)}. To use a file without labels, give it the label NA.")
    return list(dataset.recordings)


def _with_label_column(recording: Recording, path: Path, options: ReadOptions) -> Recording:
    own = path if recording.name == str(path) else path / recording.name
    with collected_notes():  # reading it has told them
        export = Export.of(list_files(own), str(own), options, LABEL_COLUMN)
        if not any("label" in file.texts for file in export.files):
            return recording
        origin_s = export.recording(recording.name)[1]
    return replace(recording, intervals=own_intervals(export, origin_s, recording.rate_hz, Spellings()) or ())
