"""A dataset as whole recordings, with background."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import polars as pl

from harlab._support.cache import Cache
from harlab._support.storage import digest
from harlab.datamodules.corpus import Corpus
from harlab.errors import require
from harlab.recordings.recording import UNKNOWN, Dataset
from harlab.recordings.selection import Selection
from harlab.segments.streams import Streams, labelled_stretches


class StreamCorpus(Corpus):
    """Its ``segments`` are the pieces that a split divides. They cover the selected recordings, and do not overlap."""

    segmenter: Streams

    def __init__(self, dataset: Dataset, selection: Selection, segmenter: Streams, cache: Cache) -> None:
        self.dataset, channel_names = selection.channels(dataset)
        self.segmenter = segmenter
        self.cache = cache
        self._pieces = pieces = segmenter.pieces(self.dataset, channel_names)
        chosen = pieces.table.filter(replace(selection, activities=None).matches(pieces.table))
        require(chosen["label"].count(), "No labelled recording matches the selection. Widen data.subjects.")
        chosen = chosen.with_columns(pl.col("label").fill_null(UNKNOWN))
        self.segments = replace(pieces, table=chosen, bouts=chosen)
        self.fingerprint = digest(dataset.fingerprint, chosen["recording"].unique(maintain_order=True).to_list())
        self.classes = labelled_stretches(self.segments).table["label"].unique(maintain_order=True).to_list()
        self.notes = list(dataset.notes)

    @cached_property
    def windows(self) -> Corpus:
        """The same corpus with the sliding windows as its segments, for a model that is not dense."""
        corpus = copy(self)
        corpus._everything = everything = self.segmenter.windows(self._pieces)
        sources = self.segments.table["source"].unique().implode()
        corpus.segments = replace(everything, table=everything.table.filter(pl.col("source").is_in(sources)))
        require(len(corpus.segments), self.segmenter.shortfall(max(r.duration_s for r in everything.recordings)))
        return corpus
