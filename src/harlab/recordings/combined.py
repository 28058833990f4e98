"""``data=combined``: several datasets as one, with each worn unit as a recording of its own."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
from omegaconf import OmegaConf

from harlab._support.cache import Cache
from harlab._support.names import INSTALLED_DATA, dataset_in
from harlab._support.parts import Part, locate
from harlab._support.shipped import config_folder
from harlab.errors import check_choice, listing, require, unknown
from harlab.recordings.channels import Channel
from harlab.recordings.conform import conform
from harlab.recordings.files import File
from harlab.recordings.given import PYTHON
from harlab.recordings.reader import Reader, cached_dataset, pooled
from harlab.recordings.recording import Dataset, Interval, Recording

COMBINED = "combined"
_ABOUT_WINDOWS = ("name", "defaults", "window_s", "overlap", "moving")


@dataclass(kw_only=True)
class Combined(Reader):
    """Subjects are named ``DATASET/SUBJECT``, and each recording has the metadata ``dataset`` and ``placement``.

    Attributes:
        sources: Choices of ``data``. An entry may be a mapping instead, with its ``name`` and its own settings.
        labels: For each dataset, the shared name of each activity. Any other activity of it has no label, and one
            that maps to ``None`` is left out altogether. A dataset with no entry keeps its own names.
        resample_hz: By default the lowest rate among the sources.
    """

    sources: Sequence[Any] = ()
    labels: Mapping[str, Any] = field(default_factory=dict)

    between = "unknown"

    def parse(self, files: list[File]) -> Iterable[Recording]:
        raise TypeError("Each source parses its own files.")

    def load(self, cache: Cache) -> Dataset:
        entries = [self.sources] if isinstance(self.sources, str) else self.sources
        require(entries, "data=combined needs data.sources, such as [motionsense,hapt].")
        readers = list(map(self._reader, entries))
        sources = [(name, reader.load(cache), reader.acc_sign) for name, reader in readers]
        prints = [dataset.fingerprint for _, dataset, _ in sources]
        require(len(set(prints)) == len(prints), "data.sources has the same data twice. Name each source once.")
        key = COMBINED, [name for name, _ in readers], prints, self.labels, self.resample_hz
        return cached_dataset(cache, key, lambda: self._joined(sources))

    def _reader(self, entry: Any) -> tuple[str, Reader]:
        own = dict(entry) if isinstance(entry, Mapping) else {"name": entry}
        name = str(own.get("name"))
        node: dict[str, Any] = {}
        if "reader" in own:
            node["_target_"] = own.pop("reader")
        else:
            choices = {
                path.stem: path
                for path in (config_folder() / "data").glob("*.yaml")
                if path.stem not in (COMBINED, PYTHON)
            }
            check_choice("source in data.sources", name, sorted(choices))
            node = cast(dict[str, Any], OmegaConf.to_container(OmegaConf.load(choices[name]), resolve=True))
        known = {setting.name for setting in fields(locate(node["_target_"]))}
        for setting in own.keys() - known - {"name"}:
            raise unknown(f"setting of the source {name}", setting, sorted(known))
        if self.root is not None and "root" not in own:
            found = dataset_in(Path(self.root).expanduser(), name)
            require(found or name == INSTALLED_DATA, f"{self.root} holds no folder or zip named {name}.")
            own["root"] = found and str(found)
        return name, Part.of("data.sources", node | own, _ABOUT_WINDOWS).build(Reader)

    def _joined(self, sources: list[tuple[str, Dataset, int]]) -> Dataset:
        units = [unit for _, dataset, _ in sources for unit in _units(dataset).values()]
        common = [name for name in units[0] if all(name in unit for unit in units)]
        require(common, f"The sources {listing(name for name, _, _ in sources)} have no sensor in common.")
        rate_hz = float(self.resample_hz or min(dataset.rate_hz for _, dataset, _ in sources))
        recordings, notes = [], []
        for name, dataset, sign in sources:
            table, own_units = self.labels.get(name), _units(dataset)
            recordings += pooled(
                conform(placed, common, rate_hz)
                for recording in dataset.recordings
                for relabelled in _relabelled(recording, table)
                for placed in _placed(relabelled, name, own_units, common, sign)
            )
            notes += [f"{name}: {note}" for note in dataset.notes]
            found = {label for recording in dataset.recordings for _, _, label in recording.bouts() if label}
            if table is not None and (others := sorted(found - {label for label in table if table[label]})):
                notes.append(f"{name}: data.labels gives no shared name to {listing(others, 6)}.")
        return Dataset.of(recordings, list(dict.fromkeys(notes)))


def _units(dataset: Dataset) -> dict[str, dict[str, int]]:
    """For each unit, the row of each of its channels, named without the unit."""
    units: dict[str, dict[str, int]] = {}
    for row, channel in enumerate(map(Channel.parse, dataset.channel_names)):
        units.setdefault(channel.unit, {})[channel._replace(unit="").name] = row
    return units


def _relabelled(recording: Recording, table: Mapping[str, str | None] | None) -> Iterator[Recording]:
    if table is None:
        yield recording
    elif not recording.intervals:
        if table.get(recording.label or "", "") is not None:
            yield replace(recording, label=table.get(recording.label or ""))
    else:
        shared = [Interval(a, b, name) for a, b, label in recording.intervals if (name := table.get(label))]
        yield replace(recording, label=None, intervals=shared)


def _placed(
    recording: Recording, source: str, units: dict[str, dict[str, int]], common: list[str], sign: int
) -> Iterator[Recording]:
    signs = np.array([[sign if Channel.parse(name).sensor in ("acc", "linacc") else 1] for name in common], np.float32)
    for unit, rows in units.items():
        placement = unit or recording.metadata.get("placement", "unknown")
        yield replace(
            recording,
            signal=recording.signal[[rows[name] for name in common]] * signs,
            channel_names=common,
            name=f"{source}/{recording.name}/{placement}",
            subject=f"{source}/{recording.subject}",
            metadata=recording.metadata | {"dataset": source, "placement": placement},
        )


def person(data_name: str, subject: str) -> str:
    """One name for a subject, whether their dataset is used alone or combined."""
    return subject if data_name == COMBINED else f"{data_name}/{subject}"


def shared_names(data_name: str) -> dict[str, str | None]:
    """The default table of ``data.labels`` for one dataset."""
    return dict(OmegaConf.load(config_folder() / "data" / f"{COMBINED}.yaml").labels.get(data_name, {}))
