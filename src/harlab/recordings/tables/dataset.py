"""``data=table``: a user's own dataset, from a manifest, from one long table, or from a file for each subject."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, fields
from pathlib import Path

from harlab.errors import collected_notes, listing, require, warn
from harlab.recordings.files import File, list_files, signature
from harlab.recordings.labels.beside import LabelFiles
from harlab.recordings.labels.choices import Choices, LabelOptions
from harlab.recordings.labels.formats import holds_labels
from harlab.recordings.labels.labeller import Labeller
from harlab.recordings.labels.manifest import FileFinder, read_manifest
from harlab.recordings.labels.takes import Listed, Takes
from harlab.recordings.labels.unlisted import by_subject, from_long_table, may_matter
from harlab.recordings.reader import Reader
from harlab.recordings.recording import Recording
from harlab.recordings.tables.options import ReadOptions, options_under

_MANIFEST = re.compile(r"(^|/)recordings\.(csv|tsv|txt|xlsx)$", re.IGNORECASE)


@dataclass(kw_only=True)
class Table(Reader, ReadOptions, LabelOptions):
    layout = "recordings.csv, with the columns file, subject and label; or tables with a label column"

    def __post_init__(self) -> None:
        ReadOptions.__post_init__(self)
        LabelOptions.__post_init__(self)

    def _manifest(self, files: list[File]) -> tuple[File | None, list[File]]:
        """The manifest, if there is one, and the files that it may name."""
        found = [file for file in files if _MANIFEST.search(file.name)]
        manifest = min(found, key=lambda file: (file.name.count("/"), file.name.endswith("xlsx")), default=None)
        if manifest and len(files) == 1 and not manifest.member:
            files = list_files(Path(manifest.location).parent)
        return manifest, [manifest if manifest and file.location == manifest.location else file for file in files]

    def signature(self, root: Path) -> object:
        """Of a file that is not in use, only the name counts. Runs kept beside the data do not count at all."""
        manifest, files = self._manifest(list_files(root))
        if manifest is None or manifest.member:
            return signature(root)
        with collected_notes():  # the parse reports them
            listed = _listed(manifest, files, Choices(self, self.encoding))
        others = [file for file in _unlisted(manifest, files, listed) if may_matter(file)]
        used = [manifest, *_named(listed), *(file for file in others if holds_labels(file, self.encoding))]
        return [signature(file.container) for file in used], [file.name for file in others]

    def parse(self, files: list[File]) -> Iterator[Recording]:
        options = ReadOptions(**{field.name: getattr(self, field.name) for field in fields(ReadOptions)})
        labeller = Labeller(Choices(self, self.encoding))
        empty, any_bouts = [], False
        with options_under("data"):
            for recording in self._recordings(files, options, labeller):
                has_bouts = any(label is not None for _, _, label in recording.bouts())
                empty += [recording.name] if recording.intervals and not has_bouts else []
                any_bouts |= has_bouts
                yield recording
        labeller.choices.check_used()
        if empty:
            message = (
                f"No labelled interval of {listing(empty, 4)} holds a sample. Check their times and data.label_times."
            )
            require(any_bouts, message)
            warn(message)

    def _recordings(self, files: list[File], options: ReadOptions, labeller: Labeller) -> Iterator[Recording]:
        manifest, files = self._manifest(files)
        if manifest:
            yield from _from_manifest(manifest, files, options, labeller)
        elif len(files) == 1 and not files[0].name.lower().endswith(".zip"):
            yield from from_long_table(files[0], options, labeller)
        else:
            yield from by_subject(_outside_runs(files), str(self.root), options, labeller)


def _from_manifest(manifest: File, files: list[File], options: ReadOptions, labeller: Labeller) -> Iterator[Recording]:
    listed = _listed(manifest, files, labeller.choices)
    others = _unlisted(manifest, files, listed)
    in_folders = [file for own in listed if len(own.files) > 1 for file in own.files]
    label_files = LabelFiles([*in_folders, *others], labeller.choices)
    for own in listed:
        own.files = label_files.without_labels(own.files)
    yield from Takes(options, labeller, label_files).read(listed)
    label_files.warn_of_unused()
    if unused := [file.name for file in others if file.location not in label_files.files]:
        warn(f"Did not use {listing(unused, 6)}, which the manifest does not list.")


def _listed(manifest: File, files: list[File], choices: Choices) -> list[Listed]:
    finder = FileFinder(manifest, files)
    listed: dict[tuple[str, ...], Listed] = {}
    for row in read_manifest(manifest, choices):
        found = finder.find(row.file, row.mark.place)
        own = listed.setdefault(tuple(file.location for file in found), Listed(found))
        own.rows.append(row)
        if row.label_file:
            own.label_files[row.label_file] = finder.find(row.label_file, row.mark.place)
    return list(listed.values())


def _named(listed: list[Listed]) -> list[File]:
    return [file for own in listed for files in (own.files, *own.label_files.values()) for file in files]


def _unlisted(manifest: File, files: list[File], listed: list[Listed]) -> list[File]:
    named = {str(file.container) if file.member and not manifest.member else file.location for file in _named(listed)}
    return [file for file in _outside_runs(files) if file is not manifest and file.location not in named]


def _outside_runs(files: list[File]) -> list[File]:
    """A run's own tables of bouts are no labels."""
    runs = tuple(file.name.removesuffix("run.json") for file in files if file.name.endswith("/run.json"))
    return [file for file in files if not file.name.startswith(runs)]
