"""A dataset, cut and selected, with its features from the cache."""

from dataclasses import is_dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from harlab._support import spill
from harlab._support.cache import Cache, Entry
from harlab._support.code_hashes import code_key
from harlab._support.console import count
from harlab._support.storage import digest
from harlab.errors import listing, require
from harlab.features.examples import Examples, Extractor
from harlab.recordings.labelling import unlabelled_share
from harlab.recordings.recording import Dataset, Interval
from harlab.recordings.selection import Selection, bout_table
from harlab.segments.segments import Segmenter, Segments

if TYPE_CHECKING:
    from torch import nn


NO_LABEL = "unlabelled"


def with_some_label(dataset: Dataset) -> Dataset:
    """Data with no label at all becomes a single class, so that an encoder can be pretrained on it."""
    if any(label is not None for recording in dataset.recordings for _, _, label in recording.bouts()):
        return dataset
    return replace(dataset, recordings=[replace(recording, label=NO_LABEL) for recording in dataset.recordings])


class Corpus:
    """The segments of a run.

    Features are cached for the whole dataset and then sliced, so that runs on different subjects, activities
    or channels compute them once between them.

    Attributes:
        segments: The selected segments.
        fingerprint: A hash of the data and of the subjects and activities that were selected.
        classes: The labels, in the dataset's order.
        notes: What the user should know about the data.
    """

    def __init__(self, dataset: Dataset, selection: Selection, segmenter: Segmenter, cache: Cache) -> None:
        self.dataset, channel_names = selection.channels(dataset)
        self.segmenter = segmenter.for_channels(channel_names)
        self.cache = cache
        self._selection = selection
        self._everything = self.segmenter.cut(self.dataset, channel_names)
        self.segments = self._everything.within(selection.bouts(self._everything.bouts, dataset.notes))
        require(len(self.segments), segmenter.shortfall(self.segments.longest_unbroken_s()))
        self.fingerprint = digest(dataset.fingerprint, self.segments.bouts.select("recording", "first").rows())
        self.classes: list[str] = self.segments.table["label"].unique(maintain_order=True).to_list()
        self.notes = [*dataset.notes, *self._unused(), *self._without_label()]

    @cached_property
    def unlabelled(self) -> Segments:
        """The segments of whatever has no label, among the selected subjects and recordings."""
        stretches = [
            replace(recording, intervals=gaps or [Interval(0, 0, NO_LABEL)])
            for recording in self.dataset.recordings
            for gaps in [[Interval(a, b, NO_LABEL) for a, b in recording.unlabelled_s()]]
        ]
        if not any(True for recording in stretches for _ in recording.bouts()):
            return self.segments.take(slice(0))
        found = self.segmenter.cut(replace(self.dataset, recordings=stretches), self.segments.channel_names)
        bouts = bout_table(self.dataset)
        sources = bouts.filter(replace(self._selection, activities=None).matches(bouts))["source"].implode()
        table = found.table.filter(pl.col("source").is_in(sources)).with_columns(label=pl.lit(None, pl.String))
        return replace(self.segments, table=table)

    def examples(self, extractor: Extractor | None, changed: "tuple[nn.Module, int] | None" = None) -> Examples:
        """``changed`` asks for a numbered copy under an augmentation, in place of the segments themselves."""
        if extractor is None:
            return Examples(self.segments)
        source = self._everything
        if extractor.per_channel:
            source = replace(source, channel_names=self.dataset.channel_names)

        def build() -> Entry:
            if changed is None:
                return Entry({"values": extractor(source).x})
            from harlab.features.copies import changed_copy  # it imports torch

            return Entry({"values": changed_copy(extractor, source, *changed).x})

        key = self._key(extractor), source.channel_names, changed and (_described(changed[0]), changed[1])
        values = self.cache.fetch("features", key, build).arrays["values"]
        if len(self.segments) < len(source):
            values = spill.take(values, self.segments.table["row"].to_numpy())
        names = extractor.names(self.segments.channel_names)
        if source.channel_names != self.segments.channel_names:
            blocks = values.reshape(len(values), len(source.channel_names), -1)
            chosen = [source.channel_names.index(name) for name in self.segments.channel_names]
            kept = spill.empty((len(blocks), len(chosen), blocks.shape[2]))
            values = blocks.take(chosen, axis=1, out=kept, mode="clip").reshape(len(values), -1)  # "raise" would buffer
        return Examples(self.segments, values, names)

    def key(self, extractor: Extractor | None, rows: np.ndarray) -> str:
        """Identifies the examples at ``rows``."""
        places = self.segments.table["row"].to_numpy()[rows]
        return digest(self._key(extractor), self.segments.channel_names, places)

    def _key(self, extractor: Extractor | None) -> object:
        parts = [part for part in (self.segmenter, extractor) if part]
        return self.dataset.fingerprint, list(map(_described, parts))

    def _without_label(self) -> list[str]:
        share = unlabelled_share([self.dataset.recordings[source] for source in self.segments.bouts["source"].unique()])
        note = f"{share:.0%} of the time has no label, and is not scored. segment=streams tests on whole recordings."
        return [note] if share >= 0.005 else []

    def _unused(self) -> list[str]:
        if not self.segmenter.covers_all:
            used, totals = (
                dict(t.group_by("label", maintain_order=True).agg(pl.sum("length")).rows())
                for t in (self.segments.table, self.segments.bouts)
            )
            shares = [f"{label} {1 - used.get(label, 0) / total:.0%}" for label, total in totals.items()]
            return [f"The share of each class's time that gave no {self.segmenter.noun}: {listing(shares)}."]
        unused = self.segments.bouts.join(self.segments.table, on="bout", how="anti")
        if unused.is_empty():
            return []
        totals = dict(self.segments.bouts["label"].value_counts().rows())
        shares = [f"{label} {n / totals[label]:.0%}" for label, n in sorted(unused["label"].value_counts().rows())]
        return [
            f"{count(len(unused), 'recording')} or intervals gave no {self.segmenter.noun} and went unused, such as "
            f"{unused['recording'][0]}. The share of each class: {listing(shares)}."
        ]


def _described(part: object) -> object:
    """A part's code and settings. A transform's channels follow from the data."""
    settings = {name: value for name, value in vars(part).items() if name != "channel_names" or is_dataclass(part)}
    return code_key(part), settings
