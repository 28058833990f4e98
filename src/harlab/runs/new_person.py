"""The protocol ``adapt=``: a fold's pipeline is adapted to each tested person in turn, and tested on them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from harlab._support.storage import digest
from harlab.decoding import Decoder
from harlab.errors import require, warn
from harlab.pipeline.adapting import Given, adapted_within
from harlab.pipeline.committee import Committee
from harlab.pipeline.pipeline import Pipeline
from harlab.pipeline.seen import Seen, tested_on_labels
from harlab.runs.results import NOT_PLAIN
from harlab.runs.settings import NewPerson
from harlab.runs.stream_testing import stream_predictions
from harlab.scoring import by_segment, by_stream
from harlab.segments.segments import Segments
from harlab.segments.streams import Streams, labelled_stretches
from harlab.segments.stretches import joined
from harlab.segments.windows import WholeRecordings

_ROUNDING_S = 1e-3


def check_protocol(protocol: NewPerson, of_streams: bool, shares_subjects: bool, tests: bool) -> None:
    require(tests, "adapt= measures adapting on the tested people, and this run has none. For a model, use task=adapt.")
    require(not shares_subjects, "adapt= needs tested people who are new to the model. Use a split such as loso.")
    require(
        not of_streams or not (protocol.half_labelled or any(own.activities for own in protocol.conditions())),
        "A stream cannot be divided by activity. Leave out adapt.activities and adapt.half_labelled, and set "
        "'adapt.curves.activities=[]'.",
    )


def protocol_note(protocol: NewPerson) -> str:
    given = []
    if protocol.labelled_s:
        given.append(f"{protocol.labelled_s:g} labelled seconds of each activity, which are not tested")
    if protocol.unlabelled and protocol.held_out:
        given.append("the first half of each activity without labels, which is not tested")
    elif protocol.unlabelled:
        given.append("their tested recordings without labels")
    return f"The model was adapted to each tested person, by {', and '.join(given) or 'nothing'}. {NOT_PLAIN}"


def tested_adapted(
    fold: str, pipeline: Pipeline, tested: Segments, protocol: NewPerson, seed: int, decoder: Decoder | None = None
) -> tuple[pl.DataFrame, list[dict[str, Any]]]:
    """The predictions under the protocol's own values; and each person's scores under those and along its curves."""
    tables, scores = [], []
    for person in TestedPerson.each_of(fold, pipeline, tested, seed, decoder):
        if not len(rows := person.test_rows(protocol)):
            warn(f"The recordings of {person.subject} are too short to test after adapting.")
            continue
        before = {f"unadapted_{name}": own for name, own in person.scores(person.unadapted(rows)).items()}
        for condition in protocol.conditions():
            predictions = person.adapted(rows, condition)
            if condition == protocol:
                tables.append(predictions)
            about = {"subject": person.subject, "labelled_s": condition.labelled_s, "activities": condition.activities}
            scores.append(about | person.scores(predictions) | before)
    require(tables, f"Fold {fold} has nothing left to test after adapting. Lower adapt.labelled_s and adapt.gap_s.")
    predictions = pl.concat(tables)
    return predictions if isinstance(pipeline.segmenter, Streams) else predictions.sort("row"), scores


@dataclass(eq=False)
class _Remembering(Pipeline):
    """It runs its model once for each of a person's segments, however often it is adapted and tested."""

    memory: dict[tuple[str, float, float], np.ndarray] = field(default_factory=dict)

    def uncorrected(self, segments: Segments) -> np.ndarray:
        keys: list[Any] = segments.table["recording", "start_s", "end_s"].rows()
        if new := [row for row, key in enumerate(keys) if key not in self.memory]:
            found = super().uncorrected(segments.take(np.array(new)))
            self.memory.update(zip((keys[row] for row in new), found, strict=True))
        return np.stack([self.memory[key] for key in keys])


@dataclass
class TestedPerson:
    """One person's rows of a fold's test part, and that fold's pipeline.

    Attributes:
        decoder: For streams, one in place of the pipeline's own.
    """

    fold: str
    pipeline: Pipeline
    subject: str
    rows: Segments
    seed: int
    decoder: Decoder | None

    @classmethod
    def each_of(
        cls, fold: str, pipeline: Pipeline, tested: Segments, seed: int, decoder: Decoder | None = None
    ) -> Iterator["TestedPerson"]:
        for (subject,), table in tested.table.partition_by("subject", as_dict=True).items():
            require(
                table["recording"].n_unique() == table["source"].n_unique(),
                f"adapt= tells recordings apart by their names, and those of {subject} repeat. Give each its own.",
            )
            yield cls(fold, _Remembering(**vars(pipeline)), subject, replace(tested, table=table), seed, decoder)

    def test_rows(self, protocol: NewPerson) -> Segments:
        """The rows that every condition tests: those well away from whatever is reserved for adapting."""
        reserved = [self._labelled(protocol.most_labelled_s), *[self._first_half] * protocol.held_out]
        places = pl.concat(own.table.select("source", since="start_s", until="end_s") for own in reserved)
        gap_s = protocol.gap_s - _ROUNDING_S
        pairs = self.rows.table.select("source", "start_s", "end_s").with_row_index("index").join(places, on="source")
        near = pairs.filter(pl.col("start_s") < pl.col("until") + gap_s, pl.col("end_s") > pl.col("since") - gap_s)
        return self.rows.take(np.setdiff1d(np.arange(len(self.rows)), near["index"]))

    def unadapted(self, rows: Segments) -> pl.DataFrame:
        return self._predictions(self.pipeline, rows)

    def adapted(self, rows: Segments, condition: NewPerson) -> pl.DataFrame:
        """Each of the rows is predicted once, by a pipeline that was adapted as the condition says."""
        tables, data_name, classes = [], self.pipeline.data_name, self.pipeline.model.signature.classes
        everything = self._first_half if condition.held_out else self.rows
        first_seconds = self._labelled(condition.labelled_s)
        for done, named, asked in self._groups(condition):
            if not len(tested := _of_labels(rows, asked)):
                continue
            labelled = _of_labels(first_seconds, [name for name in named if name in classes])
            given = _given(_of_labels(everything, done) if condition.unlabelled else labelled, labelled)
            own = adapted_within(self.pipeline, given, data_name) if given else self.pipeline
            assert not tested_on_labels(own.seen, Seen.of(data_name, tested.table))
            tables.append(self._predictions(own, tested))
        return pl.concat(tables)

    def scores(self, predictions: pl.DataFrame) -> dict[str, Any]:
        if isinstance(self.pipeline.segmenter, Streams):
            found = by_stream.headline(predictions)
        else:
            classes = pl.concat([predictions["label"], predictions["predicted"]]).unique().sort().to_list()
            found = by_segment.overall(by_segment.confusion(predictions, classes))
        return {name: found[name] for name in ("accuracy", "macro_f1", "event_f1") if name in found}

    def _groups(self, condition: NewPerson) -> Iterator[tuple[list[str], list[str], list[str]]]:
        """The activities that the person does, those of them that have labels, and those that are tested."""
        labels = sorted({*self.rows.table["label"], *self._bouts.table["label"]})
        labels = np.random.default_rng(int(digest(self.seed, self.subject), 16)).permutation(labels).tolist()
        size = condition.activities or len(labels)
        for group in (labels[first : first + size] for first in range(0, len(labels), size)):
            if condition.half_labelled:
                one, other = group[: len(group) // 2], group[len(group) // 2 :]
                yield from ((group, one, other), (group, other, one))
            else:
                yield group, group, group

    @cached_property
    def _bouts(self) -> Segments:
        return labelled_stretches(self.rows)

    @cached_property
    def _first_half(self) -> Segments:
        in_first = (pl.int_range(pl.len()) < pl.len() // 2).over("label")
        return replace(self.rows, table=self.rows.table.filter(in_first))

    def _labelled(self, seconds: float) -> Segments:
        """The first seconds of each activity. Where a segment is a whole recording, so is each of these."""
        length, rate_hz = pl.col("length"), self.rows.rate_hz
        left = round(seconds * rate_hz) - (length.cum_sum() - length).over("label")
        table = self._bouts.table.with_columns(left=left).filter(pl.col("left") > 0)
        if not isinstance(self.pipeline.segmenter, WholeRecordings):
            table = table.with_columns(length=pl.min_horizontal("length", "left"))
            table = table.with_columns(end_s=(pl.col("start_s") + length / rate_hz).round(6))
        return replace(self.rows, table=table)

    def _predictions(self, pipeline: Pipeline, rows: Segments) -> pl.DataFrame:
        if isinstance(pipeline.segmenter, Streams):
            return stream_predictions(self.fold, Committee([pipeline]), rows, self.decoder)
        probabilities, _ = pipeline.probabilities_and_embedding(rows)
        return by_segment.prediction_table(self.fold, rows, probabilities, pipeline.model.signature.classes)


def _of_labels(segments: Segments, labels: Sequence[str]) -> Segments:
    return replace(segments, table=segments.table.filter(pl.col("label").is_in(labels)))


def _given(shown: Segments, labelled: Segments) -> list[Given]:
    """The time that the rows cover, with no labels but the given ones. Stretches that touch are one."""
    bouts = defaultdict(list)
    for source, first, length, label in labelled.table["source", "first", "length", "label"].rows():
        bouts[source].append((first, first + length, label))
    return [Given.labelled(shown.recordings[source], stretches, bouts[source]) for source, stretches in joined(shown)]
