"""``data=python``: recordings that a program handed to ``harlab.train`` or ``harlab.datamodule``."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from harlab._support.cache import Cache
from harlab.errors import HarlabError, require
from harlab.recordings.files import File
from harlab.recordings.reader import Reader, cached_dataset, in_line
from harlab.recordings.recording import Dataset, Interval, Recording

PYTHON = "python"


@dataclass(kw_only=True)
class Given(Reader):
    """They lie in the cache under their ``fingerprint``, so that later commands find a run's data as for any other."""

    fingerprint: str | None = None

    def parse(self, files: list[File]) -> Iterable[Recording]:
        raise TypeError("These recordings come from no files.")

    def load(self, cache: Cache) -> Dataset:
        def missing() -> Dataset:
            raise HarlabError(
                f"data={PYTHON} stands for recordings that were given in Python, and the cache does not hold them. "
                "Pass them to harlab.train again, or give other data=... data.root=..."
            )

        require(self.root is None, "data.root has no meaning for recordings that are given in Python. Remove it.")
        return cached_dataset(cache, (PYTHON, self.fingerprint), missing)


def keep(recordings: Sequence[Recording], cache: Cache, resample_hz: float | None) -> str:
    """Bring them into line as a reader does, and store them. Gives their fingerprint."""
    require(recordings, "The list of recordings is empty.")
    for own in recordings:
        require(isinstance(own, Recording), f"The list must hold only harlab.Recording, not {type(own).__name__}.")
    uses = Counter(str(own.name) for own in recordings)
    names = (f"{own.name}/{k}" if uses[str(own.name)] > 1 else str(own.name) for k, own in enumerate(recordings, 1))
    dataset = in_line(list(map(_plain, recordings, names)), resample_hz, [])
    cached_dataset(cache, (PYTHON, dataset.fingerprint), lambda: dataset)
    return dataset.fingerprint


def _plain(recording: Recording, name: str) -> Recording:
    """Subjects, labels and metadata are text, also where a program had them as numbers."""
    intervals = sorted(Interval(float(a), float(b), str(label)) for a, b, label in recording.intervals)
    for own in intervals:
        require(own.start_s <= own.end_s, f"{name}: {own} ends before it starts.")
    for first, second in pairwise(intervals):
        require(first.end_s <= second.start_s + 1e-6, f"{name}: {first} and {second} overlap. A moment has one label.")
    return replace(
        recording,
        name=name,
        rate_hz=float(recording.rate_hz),
        channel_names=list(map(str, recording.channel_names)),
        subject=str(recording.subject),
        label=None if recording.label is None else str(recording.label),
        intervals=intervals,
        metadata={str(key): str(value) for key, value in recording.metadata.items()},
        restarts=[(int(first), float(start_s)) for first, start_s in recording.restarts],
    )
