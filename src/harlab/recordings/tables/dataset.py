"""``data=table``: a user's own dataset, from a manifest, from one long table, or from a file for each subject."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from pathlib import Path

from harlab._support.console import progress
from harlab.errors import check_choice, collected_notes, listing, require, warn
from harlab.recordings.files import File, list_files, open_archive, signature
from harlab.recordings.reader import Reader
from harlab.recordings.recording import Recording
from harlab.recordings.tables.device_files import Export, SameSensorError, repair_notes
from harlab.recordings.tables.diary import READINGS
from harlab.recordings.tables.layout import NoTableError
from harlab.recordings.tables.long_table import LONG_COLUMNS, check_long_table, own_intervals, split_long_table
from harlab.recordings.tables.manifest import FileFinder, read_manifest
from harlab.recordings.tables.opening import may_hold_motion
from harlab.recordings.tables.options import ReadOptions, options_under
from harlab.recordings.tables.spellings import Spellings
from harlab.recordings.tables.takes import Listed, Takes

_MANIFEST = re.compile(r"(^|/)recordings\.(csv|tsv|txt|xlsx)$", re.IGNORECASE)


@dataclass(kw_only=True)
class Table(Reader, ReadOptions):
    """``label_times`` says how to read a manifest's ``1:30``, where several readings fit."""

    label_times: str | None = None
    layout = "recordings.csv, with the columns file, subject and label; or tables with a label column"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("data.label_times", self.label_times, [*READINGS, None])

    def _manifest(self, files: list[File]) -> tuple[File | None, list[File]]:
        """The manifest, if there is one, and the files that it may name."""
        found = [file for file in files if _MANIFEST.search(file.name)]
        manifest = min(found, key=lambda file: (file.name.count("/"), file.name.endswith("xlsx")), default=None)
        if manifest and len(files) == 1 and not manifest.member:
            files = list_files(Path(manifest.location).parent)
        return manifest, [manifest if manifest and file.location == manifest.location else file for file in files]

    def _listed(self, manifest: File, files: list[File], labels: Spellings) -> list[Listed]:
        finder = FileFinder(manifest, files)
        listed: dict[tuple[str, ...], Listed] = {}
        for row in read_manifest(manifest, self.encoding, labels):
            found = finder.find(row)
            listed.setdefault(tuple(file.location for file in found), (found, []))[1].append(row)
        return list(listed.values())

    def signature(self, root: Path) -> object:
        """Only the files in use count, so that runs or notes kept beside them cause no new parse."""
        manifest, files = self._manifest(list_files(root))
        if manifest is None or manifest.member:
            return signature(root)
        with collected_notes():  # the parse reports them
            used = [manifest, *(file for found, _ in self._listed(manifest, files, Spellings()) for file in found)]
        return [signature(file.container) for file in used]

    def parse(self, files: list[File]) -> Iterator[Recording]:
        options = ReadOptions(**{field.name: getattr(self, field.name) for field in fields(ReadOptions)})
        labels = Spellings()
        with options_under("data"):
            manifest, files = self._manifest(files)
            if manifest:
                yield from Takes(options, self.label_times, labels).read(self._listed(manifest, files, labels))
            elif len(files) == 1:
                check_long_table(export := Export.of(files, files[0].location, options, LONG_COLUMNS))
                yield from _told(export, split_long_table(export, labels, Spellings()))
            else:
                yield from self._by_subject(files, options, labels)

    def _by_subject(self, files: list[File], options: ReadOptions, labels: Spellings) -> Iterator[Recording]:
        """Each file, folder or zip at the top is one subject's, unless it has a column that says whose it is."""
        files = [file for file in files if may_hold_motion(file.name) or file.name.lower().endswith(".zip")]
        while len({file.name.partition("/")[0] for file in files}) == 1 and all("/" in file.name for file in files):
            files = [replace(file, name=file.name.partition("/")[2]) for file in files]  # a zip's one folder
        tops: dict[str, list[File]] = defaultdict(list)
        for file in files:
            tops[file.name.partition("/")[0] if "/" in file.name else file.stem].extend(open_archive(file))
        subjects, named, any_labels = Spellings(), [], False
        with progress("Reading", len(tops)) as advance:
            for top, own in tops.items():
                for name, export in _exports(top, own, options):
                    texts = export.files[0].texts
                    named += [] if "subject" in texts else [top]
                    any_labels |= any("label" in file.texts for file in export.files)
                    if len(export.files) == 1 and "label" in texts:
                        found = split_long_table(export, labels, subjects, top)
                        yield from (replace(r, name=r.name.replace(top, name, 1)) for r in _told(export, found))
                    else:
                        recording, origin_s = export.recording(name)
                        intervals = own_intervals(export, origin_s, recording.rate_hz, labels) or []
                        yield from _told(
                            export, iter([replace(recording, subject=subjects.first(top), intervals=intervals)])
                        )
                advance(1)
        require(
            tops and (named or any_labels),
            f"{self.root} has no recordings.csv. Add one with the columns file, subject and label.",
        )
        if named:
            warn(f"There is no recordings.csv, so each of {listing(dict.fromkeys(named), 4)} was taken as one subject.")


def _exports(top: str, files: list[File], options: ReadOptions) -> Iterator[tuple[str, Export]]:
    """A subject's files are the sensors of one recording or, if two hold the same sensor, a recording each."""
    try:
        yield top, Export.of(files, top, options, LONG_COLUMNS)
    except SameSensorError:
        if len(files) == 1:
            raise
        for file in files:
            yield from _exports(file.name, [file], options)
    except NoTableError as error:
        warn(f"Left out {top}: {error}")


def _told(export: Export, recordings: Iterator[Recording]) -> Iterator[Recording]:
    """Passes on to the user what was inferred and repaired."""
    for note in [*export.notes("measured", "assumed"), *export.remarks]:
        warn(note)
    for recording in recordings:
        for note in repair_notes(recording.repairs):
            warn(f"{recording.name}: {note}")
        yield recording
