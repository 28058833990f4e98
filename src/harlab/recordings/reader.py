"""What all readers share: finding the files, bringing recordings into line, and the cache."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from statistics import median_low
from typing import ClassVar

import numpy as np

from harlab._support import spill
from harlab._support.cache import Cache, Entry
from harlab._support.code_hashes import code_key, function_key
from harlab.errors import HarlabError, collected_notes, listing, require
from harlab.recordings.conform import conform, suppliable
from harlab.recordings.download import download
from harlab.recordings.files import File, list_files, signature
from harlab.recordings.recording import Dataset, Recording
from harlab.recordings.tables.options import ReadOptions


@dataclass(kw_only=True)
class Reader(ABC):
    """A source of recordings. A subclass is a dataclass of its settings, with a ``parse`` method.

    Attributes:
        root: The folder or zip. Without it, ``url`` is downloaded and checked against ``sha256``.
        resample_hz: The dataset's rate. By default it is the median of the recordings' rates.
    """

    root: str | None = None
    url: str | None = None
    sha256: str | None = None
    resample_hz: float | None = None

    layout: ClassVar[str] = "recordings"  # what the root should hold, for the error when it does not

    between: ClassVar[str | None] = None  # what its time without a label is, if that is known: background or unknown
    acc_sign: ClassVar[int] = 1  # -1 if a device at rest reads downwards, as on iOS

    @abstractmethod
    def parse(self, files: list[File]) -> Iterable[Recording]:
        """Turn the files under the root into recordings, in m/s² and rad/s.

        What it passes to ``harlab.errors.warn`` is shown whenever the data is used.
        """

    def locate(self, cache: Cache) -> Path:
        if self.root is not None:
            path = Path(str(self.root)).expanduser()
            require(path.exists(), f"data.root={path} does not exist. It should hold {self.layout}.")
            return path
        if not (self.url and self.sha256):
            raise HarlabError(f"Set data.root to a folder or zip that holds {self.layout}.")
        name = f"{type(self).__name__.lower()}-{str(self.sha256)[:8]}.zip"
        return download(self.url, self.sha256, cache.folder / "downloads" / name)

    def signature(self, root: Path) -> object:
        """Something that changes whenever the source does."""
        return signature(root)

    def load(self, cache: Cache) -> Dataset:
        """The dataset, memory-mapped from the cache. It is parsed only if files or settings changed."""
        root = self.locate(cache)
        key = code_key(self), self._settings(), self.signature(root)
        return cached_dataset(cache, key, lambda: self.read(root))

    def _settings(self) -> dict[str, object]:
        """Those that the recordings depend on. A user's adapter counts by its source."""
        settings = asdict(self) | {"root": None}
        if isinstance(self, ReadOptions):
            settings["adapters"] = list(map(function_key, self.own_adapters()))
        return settings

    def read(self, root: Path) -> Dataset:
        """Parse the source, and bring its recordings into line."""
        with collected_notes() as notes:
            recordings = pooled(self.parse(list_files(root)))
        require(
            recordings,
            f"Found no recordings in {root}. data.root should hold {self.layout}. "
            "If it holds something else, say what: data=table for your own recordings, or a public dataset's name.",
        )
        return in_line(recordings, self.resample_hz, notes)


def in_line(recordings: list[Recording], resample_hz: float | None, notes: list[str]) -> Dataset:
    """With the channels that every recording has, at one rate. ``notes`` gains what that took."""
    for recording in recordings:
        recording.check_finite()
    shared, dropped = _shared_channels(recordings)
    if dropped:
        lacking = [r.name for r in recordings if not suppliable(r.channel_names).keys() >= set(dropped)]
        notes.append(f"Left out {listing(dropped, 6)}, which are missing from {listing(lacking, 3)}.")
    rates = [recording.rate_hz for recording in recordings]
    rate_hz = float(resample_hz or median_low(rates))
    require(0 < rate_hz <= 100 * min(rates), f"Cannot resample {min(rates):g} Hz to {rate_hz:g} Hz.")
    if max(rates) > 1.001 * min(rates):
        notes.append(f"Resampled recordings of {min(rates):g} to {max(rates):g} Hz to {rate_hz:g} Hz.")
    return Dataset.of(pooled(conform(recording, shared, rate_hz) for recording in recordings), notes)


def pooled(recordings: Iterable[Recording]) -> list[Recording]:
    """The recordings, with their signals in temporary files once there are many."""
    pool = spill.Pool()
    return [replace(recording, signal=pool.keep(recording.signal)) for recording in recordings]


def _shared_channels(recordings: list[Recording]) -> tuple[list[str], list[str]]:
    seen = list(dict.fromkeys(name for recording in recordings for name in recording.channel_names))
    shared = seen
    for recording in recordings:
        has = suppliable(recording.channel_names)
        shared = [name for name in shared if name in has]
        require(
            shared,
            f"{recording.name} has no channel in common with the recordings before it: it has "
            f"{listing(recording.channel_names, 6)}. A dataset needs the same sensors throughout.",
        )
    return shared, [name for name in seen if name not in shared]


def cached_dataset(cache: Cache, key: object, make: Callable[[], Dataset]) -> Dataset:
    """All the signals lie end to end in one memory-mapped file."""
    arrays, facts = cache.fetch("recordings", key, lambda: _to_entry(make()))
    signals = np.split(arrays["signals"], np.cumsum(arrays["sizes"])[:-1])
    recordings = [
        Recording(signal.reshape(len(described["channel_names"]), -1), **described)
        for signal, described in zip(signals, facts["recordings"], strict=True)
    ]
    return Dataset(recordings, facts["fingerprint"], facts["notes"])


def _to_entry(dataset: Dataset) -> Entry:
    described = [
        {field.name: getattr(recording, field.name) for field in fields(recording) if field.name != "signal"}
        for recording in dataset.recordings
    ]
    signals = [recording.signal.ravel() for recording in dataset.recordings]
    arrays = {"signals": spill.joined(signals), "sizes": np.array([signal.size for signal in signals])}
    return Entry(arrays, {"recordings": described, "fingerprint": dataset.fingerprint, "notes": dataset.notes})
