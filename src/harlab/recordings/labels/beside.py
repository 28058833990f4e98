"""Which of the files of labels in a dataset belongs to which recording."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from pathlib import PurePosixPath

from harlab.errors import listing, warn
from harlab.recordings.files import File
from harlab.recordings.labels.bouts import grouped
from harlab.recordings.labels.choices import Choices
from harlab.recordings.labels.formats import holds_labels, read_marks
from harlab.recordings.labels.marks import Mark
from harlab.recordings.tables.columns import words
from harlab.recordings.tables.device_files import Export
from harlab.recordings.tables.opening import may_hold_motion

_GENERIC = re.compile(r"label(s|led)?|annotations?|annot|events?|model")

Owner = frozenset[PurePosixPath]  # the files that a recording must have for some marks to be its own


def _path(location: str) -> PurePosixPath:
    return PurePosixPath(location.replace("\\", "/"))


def _words(path: PurePosixPath) -> tuple[str, ...]:
    return tuple(words(re.sub(r"(\.[A-Za-z]\w{0,5})?(\.gz)?$", "", path.name, count=1)).split())


class _Signals:
    """The files of recordings, and their folders, by the words of their names."""

    def __init__(self, files: Iterable[File]) -> None:
        self.within: dict[PurePosixPath, set[PurePosixPath]] = defaultdict(set)
        for path in (_path(file.location) for file in files):
            for holder in (path, *path.parents):
                self.within[holder].add(path)
        self._named: dict[tuple[str, ...], list[PurePosixPath]] = defaultdict(list)
        self._beginning: dict[tuple[str, ...], list[PurePosixPath]] = defaultdict(list)
        for holder in self.within:
            self._named[own := _words(holder)].append(holder)
            for n in range(1, len(own)):
                self._beginning[own[:n]].append(holder)

    def called(self, name: PurePosixPath, folder: PurePosixPath) -> Owner:
        """What has most of its name within this one or, failing that, begins as this one does."""
        own, context = _words(name), set(words(str(name)).split())
        found = [
            (b - a, -a, holder)
            for a, b in combinations(range(len(own[:30]) + 1), 2)
            for holder in self._named.get(own[a:b], ())
        ]
        specific = tuple(word for word in own if not _GENERIC.fullmatch(word))
        found += [(len(specific) - 0.5, 0, holder) for holder in self._beginning.get(specific, ())]  # type: ignore[misc]
        ranks = {
            holder: (n, len(context & set(words(str(holder.parent.relative_to(folder))).split())), place)
            for n, place, holder in found
            if folder in holder.parents
        }
        best = max(ranks.values(), default=None)
        return frozenset(path for holder, rank in ranks.items() if rank == best for path in self.within[holder])


class LabelFiles:
    """A dataset's files of labels. Nothing in them is read until a recording asks for its own.

    A file belongs to the recording that its rows name, or that it is named after, or that it shares a folder with.
    """

    def __init__(self, files: Iterable[File], choices: Choices) -> None:
        self.choices = choices
        unique = {file.location: file for file in files}
        self.files = {location: file for location, file in unique.items() if holds_labels(file, choices.encoding)}
        self.signals: list[File] = []
        self._read: dict[str, list[Mark]] = {}
        self._used: set[str] = set()
        self._taken: set[tuple[str, Owner]] = set()

    def without_labels(self, files: list[File]) -> list[File]:
        """The files of one recording, or of one subject. Those of all must pass through here before any is read."""
        own = [file for file in files if file.location not in self.files]
        self.signals += own
        return own

    def _marks(self, file: File) -> list[Mark]:
        if file.location not in self._read:
            self._read[file.location] = read_marks(file, self.choices)
        return self._read[file.location]

    @cached_property
    def _index(self) -> _Signals:
        return _Signals(self.signals)

    def _folder(self, file: File) -> PurePosixPath:
        """The nearest that has recordings."""
        parents = _path(file.location).parents
        return next((folder for folder in parents if folder in self._index.within), parents[-1])

    def _by_rows(self, file: File, folder: PurePosixPath) -> dict[Owner, list[Mark]]:
        """The marks by the recording that they name. Those that name none have the empty owner."""
        owned: dict[Owner, list[Mark]] = defaultdict(list)
        for about, marks in grouped(self._marks(file), lambda mark: mark.about).items():
            owners = filter(None, (self._index.called(_path(name), folder) for name in about))
            owned[min(owners, key=len, default=frozenset())] += marks
        return owned

    @cached_property
    def _owned(self) -> list[tuple[Owner, File, list[Mark]]]:
        owned, nameless = [], []
        for file in self.files.values():
            folder = self._folder(file)
            by_rows, by_name = self._by_rows(file, folder), self._index.called(_path(file.location), folder)
            if len(by_rows) > 1 or (any(by_rows) and not by_name):
                owned += [(owner, file, marks) for owner, marks in by_rows.items()]
            elif by_name:
                owned.append((by_name, file, self._marks(file)))
            else:
                nameless.append((frozenset(self._index.within[folder]), file, self._marks(file)))
        named = {path for owner, _, _ in owned for path in owner}
        return owned + [own for own in nameless if not own[0] & named]

    def beside(self, files: Sequence[File], export: Export) -> list[Mark] | None:
        """The marks of the recording that these files make, or ``None`` if no file of labels is its own.

        Failing a file, a table within the recording's own JSON or workbook may have them.
        """
        paths = {_path(file.location) for file in files}
        found = [(owner, file, marks) for owner, file, marks in self._owned if owner and owner <= paths]
        self._taken |= {(file.location, owner) for owner, file, _ in found}
        if found:
            return self._together([(file, marks) for _, file, marks in found], files)
        within = [part for part in export.unread if part.content and holds_labels(part, None)]
        export.unread = [file for file in export.unread if file not in within]
        return self._together([(part, read_marks(part, self.choices)) for part in within], files) if within else None

    def named(self, label_files: Sequence[File], files: Sequence[File]) -> list[Mark]:
        """From files that the manifest names. Of one that covers several recordings, only this one's rows count."""
        paths, found = {_path(file.location) for file in files}, []
        for file in label_files:
            by_rows = self._by_rows(file, _path(file.location).parents[-1])
            own = [mark for owner, marks in by_rows.items() if owner & paths for mark in marks]
            named = [name for mark in self._marks(file) for name in mark.about if may_hold_motion(name)]
            if named and not own and len(by_rows) == 1:
                warn(f"{file.name} is about {_path(named[0]).name}, but the manifest gives it to {files[0].name}.")
            found.append((file, own if own or len(by_rows) > 1 else self._marks(file)))
        return self._together(found, files)

    def _together(self, found: list[tuple[File, list[Mark]]], files: Sequence[File]) -> list[Mark]:
        """Each of several files is an annotator's. Unless it says whose, its name does."""
        self._used |= {file.location for file, _ in found}
        if len({file.location for file, _ in found}) == 1:
            return [mark for _, marks in found for mark in marks]
        recordings = {word for file in files for word in words(file.name).split()}
        tags = ["_".join(w for w in _words(_path(file.name)) if w not in recordings) for file, _ in found]
        if len(set(tags)) < len(tags):
            tags = [file.name for file, _ in found]
        stated = Counter(name for _, marks in found for name in {mark.annotator for mark in marks})
        return [
            mark if mark.annotator and stated[mark.annotator] == 1 else replace(mark, annotator=tag or file.stem)
            for tag, (file, marks) in zip(tags, found, strict=True)
            for mark in marks
        ]

    def warn_of_unused(self) -> None:
        if unused := [file.name for location, file in self.files.items() if location not in self._used]:
            warn(
                f"Did not use the labels in {listing(unused, 6)}. To use such a file, name it after a recording that "
                "has no other labels, or name it in the column 'labels' of recordings.csv."
            )
        for owner, file, marks in self._owned if self._taken else ():
            if (
                file.location in self._used
                and (file.location, owner) not in self._taken
                and any(m.about for m in marks)
            ):
                names = dict.fromkeys(mark.about[0] for mark in marks if mark.about)
                warn(f"{file.name}: did not use the labels of {listing(names, 4)}, which fit no one recording.")
