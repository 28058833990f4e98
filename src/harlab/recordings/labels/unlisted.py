"""The recordings of a dataset that has no manifest: one long table, or a file, a folder or a zip for each subject."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from harlab._support.console import progress
from harlab.errors import HarlabError, listing, require, warn
from harlab.recordings.files import File, open_archive
from harlab.recordings.labels.beside import LabelFiles
from harlab.recordings.labels.diary import Diary
from harlab.recordings.labels.formats import LABEL_FILE
from harlab.recordings.labels.labeller import Labeller
from harlab.recordings.labels.long_table import (
    check_long_table,
    long_columns,
    own_intervals,
    split_long_table,
    warn_of_label_columns,
)
from harlab.recordings.labels.spellings import Spellings
from harlab.recordings.recording import Recording
from harlab.recordings.tables.device_files import Export, SameSensorError, repair_notes
from harlab.recordings.tables.layout import NoTableError
from harlab.recordings.tables.opening import may_hold_motion
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.tables.sensors import TextColumns


def may_matter(file: File) -> bool:
    """Whether its name allows it to hold a signal or labels."""
    return may_hold_motion(file.name) or file.name.lower().endswith(".zip") or bool(LABEL_FILE.search(file.name))


def from_long_table(file: File, options: ReadOptions, labeller: Labeller) -> Iterator[Recording]:
    export = Export.of([file], file.location, options, long_columns(labeller.choices))
    warn_of_label_columns(export, labeller.choices)
    check_long_table(export)
    return _told(export, split_long_table(export, labeller, Spellings()))


def by_subject(files: list[File], root: str, options: ReadOptions, labeller: Labeller) -> Iterator[Recording]:
    """Each file, folder or zip at the top is one subject's, unless it has a column that says whose it is."""
    if others := [file.name for file in files if not may_matter(file)]:
        warn(f"Did not use {listing(others, 6)}.")
    members = {file.location: open_archive(file) for file in files if may_matter(file)}
    label_files = LabelFiles((member for own in members.values() for member in own), labeller.choices)
    files = [file for file in files if may_matter(file) and file.location not in label_files.files]
    while len({file.name.partition("/")[0] for file in files}) == 1 and all("/" in file.name for file in files):
        files = [replace(file, name=file.name.partition("/")[2]) for file in files]  # a zip's one folder
    tops: dict[str, list[File]] = defaultdict(list)
    for file in files:
        top = file.name.partition("/")[0] if "/" in file.name else file.stem
        tops[top] += label_files.without_labels(open_archive(file))
    subjects, named, has_labels = Spellings(), [], {}
    unread: list[str] = []
    with progress("Reading", len(tops)) as advance:
        for top, everything in tops.items():
            for name, own, export in _exports(top, everything, options, long_columns(labeller.choices), unread):
                texts = export.files[0].texts
                named += [] if "subject" in texts else [top]
                warn_of_label_columns(export, labeller.choices)
                if len(export.files) == 1 and "label" in texts:
                    found = split_long_table(export, labeller, subjects, top)
                    yield from (replace(r, name=r.name.replace(top, name, 1)) for r in _told(export, found))
                    has_labels[name] = True
                    continue
                recording, origin_s = export.recording(name)
                intervals = own_intervals(export, recording, origin_s, labeller)
                marks = label_files.beside(own, export) if intervals is None else None
                recording = replace(recording, subject=subjects.first(top), intervals=intervals or [])
                if marks is not None:
                    diary = Diary(recording, export.clock, origin_s, options.day_first)
                    recording = labeller.from_files(marks, diary, top)
                has_labels[name] = intervals is not None or marks is not None
                yield from _told(export, iter([recording]))
            advance(1)
    if unread and not has_labels:
        raise HarlabError(f"{root} has no recordings.csv, and no recording that can be read. {unread[0]}")
    require(has_labels, f"{root} has no recordings.csv. Add one with the columns file, subject and label.")
    for problem in unread:
        warn(problem)
    if label_files.files and not any(has_labels.values()):
        raise HarlabError(
            f"Cannot tell which recordings the labels in {listing((f.name for f in label_files.files.values()), 4)} "
            "belong to. Name each after its recording, or add a recordings.csv with the columns file, subject, labels."
        )
    label_files.warn_of_unused()
    if any(has_labels.values()) and (bare := [name for name, has in has_labels.items() if not has]):
        warn(f"Found no labels for {listing(bare, 6)}.")
    if named:
        warn(f"There is no recordings.csv, so each of {listing(dict.fromkeys(named), 4)} was taken as one subject.")


def _exports(
    top: str, files: list[File], options: ReadOptions, texts: TextColumns, unread: list[str]
) -> Iterator[tuple[str, list[File], Export]]:
    """A subject's files are the sensors of one recording or, if two hold the same sensor, a recording each.

    ``unread`` gains a note for what holds no signal.
    """
    try:
        yield top, files, Export.of(files, top, options, texts)
    except SameSensorError:
        if len(files) == 1:
            raise
        for file in files:
            yield from _exports(file.name, [file], options, texts, unread)
    except NoTableError as error:
        unread.append(f"Left out {top}: {error}")


def _told(export: Export, recordings: Iterator[Recording]) -> Iterator[Recording]:
    """Passes on to the user what was inferred and repaired."""
    for note in [*export.notes("measured", "assumed"), *export.remarks]:
        warn(note)
    for recording in recordings:
        for note in repair_notes(recording.repairs):
            warn(f"{recording.name}: {note}")
        yield recording
