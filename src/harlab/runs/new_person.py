"""The protocol ``adapt=``: a fold's pipeline is adapted to each tested person in turn, and tested on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from harlab._support.storage import digest
from harlab.decoding import Decoder
from harlab.errors import listing, require, warn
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


def check_protocol(protocol: NewPerson, of_streams: bool, shares_subjects: bool, tests: bool) -> None:
    require(tests, "adapt= measures adapting on the tested people, and this run has none. For a model, use task=adapt.")
    require(not shares_subjects, "adapt= needs tested people who are new to the model. Use a split such as loso.")
    require(
        not of_streams or not (protocol.half_labelled or any(own.activities for own in protocol.conditions())),
        "A stream cannot be divided by activity. Leave out adapt.activities and adapt.half_labelled, and set "
        "'adapt.curves.activities=[]'.",
    )


def protocol_note(protocol: NewPerson) -> str:
    given = [f"{protocol.labelled_s:g} labelled seconds of each activity, which are not tested"] * bool(protocol.labelled_s)
    if protocol.unlabelled:
        held_out = "the first half of each activity without labels, which is not tested"
        given.append(held_out if protocol.held_out else "their tested recordings without labels")
    return f"The model was adapted to each tested person, by {', and '.join(given) or 'nothing'}. {NOT_PLAIN}"


@dataclass(eq=False)
class _Remembering(Pipeline):
    """It runs its model once for each segment, however often it is adapted and tested."""

    memory: dict[tuple[Any, ...], np.ndarray] = field(default_factory=dict)

    def uncorrected(self, segments: Segments) -> np.ndarray:
        keys = segments.table.select("subject", "recording", "start_s", "end_s").rows()
        if new := [row for row, key in enumerate(keys) if key not in self.memory]:
            found = super().uncorrected(segments.take(np.array(new)))
            self.memory.update(zip((keys[row] for row in new), found, strict=True))
        return np.stack([self.memory[key] for key in keys])


@dataclass
class Trials:
    """One fold's pipeline and its tested people.

    Attributes:
        decoder: For streams, one in place of the pipeline's own.
    """

    fold: str
    pipeline: Pipeline
    tested: Segments
    seed: int
    decoder: Decoder | None = None

    def run(self, protocol: NewPerson) -> tuple[pl.DataFrame, list[dict[str, Any]]]:
        """The predictions under the protocol's own values; and each person's scores under those and its curves'."""
        tables, scores = [], []
        for subject, person, pipeline in self.people():
            rows = self.test_rows(person, protocol)
            if not rows.any():
                warn(f"The recordings of {subject} are too short to test after adapting.")
                continue
            before = self.scores(self.predictions(pipeline, person.take(np.flatnonzero(rows))))
            for condition in protocol.conditions():
                predictions = self.adapted_predictions(pipeline, person, rows, condition)
                if condition == protocol:
                    tables.append(predictions)
                about = {"subject": subject, "labelled_s": condition.labelled_s, "activities": condition.activities}
                scores.append(about | self.scores(predictions) | {f"unadapted_{k}": v for k, v in before.items()})
        require(
            tables,
            f"Fold {self.fold} has nothing left to test after adapting. Lower adapt.labelled_s and adapt.gap_s.",
        )
        predictions = pl.concat(tables)
        return predictions if self._of_streams else predictions.sort("row"), scores

    @property
    def _of_streams(self) -> bool:
        return isinstance(self.pipeline.segmenter, Streams)

    def people(self) -> Iterator[tuple[str, Segments, Pipeline]]:
        for (subject,), table in self.tested.table.partition_by("subject", as_dict=True).items():
            yield subject, replace(self.tested, table=table), _Remembering(**vars(self.pipeline))

    def test_rows(self, person: Segments, protocol: NewPerson) -> np.ndarray:
        """A mask of the rows that every condition tests: those well away from anything reserved for adapting."""
        reserved = [self._labelled(person, protocol.most_labelled_s).table]
        if protocol.held_out:
            reserved.append(_first_half(person).table)
        places = pl.concat(table.select("source", since="start_s", until="end_s") for table in reserved)
        gap_s = protocol.gap_s - 1e-3
        pairs = person.table.with_row_index("index").join(places, on="source")
        near = pairs.filter(pl.col("start_s") < pl.col("until") + gap_s, pl.col("end_s") > pl.col("since") - gap_s)
        return ~np.isin(np.arange(len(person)), near["index"])

    def adapted_predictions(
        self, pipeline: Pipeline, person: Segments, rows: np.ndarray, condition: NewPerson
    ) -> pl.DataFrame:
        """Each of the test rows is predicted once, by a pipeline that was adapted as the condition says."""
        tables = []
        for done, named, asked in self._groups(person, condition):
            tested = _of_labels(person.take(np.flatnonzero(rows)), asked)
            if not len(tested):
                continue
            shown = _of_labels(_first_half(person) if condition.held_out else person, done)
            labelled = self._labelled(shown, condition.labelled_s)
            labelled = labelled if named is None else _of_labels(labelled, named)
            given = _given(shown if condition.unlabelled else labelled, labelled)
            own = adapted_within(pipeline, given, pipeline.data_name) if given else pipeline
            people = tested_on_labels(own.seen, Seen.of(pipeline.data_name, tested.table))
            require(not people, f"Labels of {listing(people)} both adapt and test. Give each recording its own name.")
            tables.append(self.predictions(own, tested))
        return pl.concat(tables)

    def _groups(self, person: Segments, condition: NewPerson) -> Iterator[tuple[list[str], list[str] | None, list[str]]]:
        """The activities that the person does, those of them with labels if not all, and those that are tested."""
        labels = sorted(person.table["label"].unique())
        rng = np.random.default_rng(int(digest(self.seed, person.table["subject"][0]), 16))
        labels = [labels[k] for k in rng.permutation(len(labels))]
        size = condition.activities or len(labels)
        for group in (labels[first : first + size] for first in range(0, len(labels), size)):
            if condition.half_labelled:
                one, other = group[: len(group) // 2], group[len(group) // 2 :]
                yield from ((group, one, other), (group, other, one))
            else:
                yield group, None, group

    def _labelled(self, person: Segments, seconds: float) -> Segments:
        """The first seconds of each activity. Where a segment is a whole recording, so is each of these."""
        parts = labelled_stretches(person)
        length = pl.col("length")
        left = round(seconds * person.rate_hz) - (length.cum_sum() - length).over("label")
        table = parts.table.with_columns(left=left).filter(pl.col("left") > 0)
        if not isinstance(self.pipeline.segmenter, WholeRecordings):
            table = table.with_columns(length=pl.min_horizontal("length", "left"))
            table = table.with_columns(end_s=(pl.col("start_s") + length / person.rate_hz).round(6))
        return replace(parts, table=table)

    def predictions(self, pipeline: Pipeline, tested: Segments) -> pl.DataFrame:
        if self._of_streams:
            return stream_predictions(self.fold, Committee([pipeline]), tested, self.decoder)
        probabilities, _ = pipeline.probabilities_and_embedding(tested)
        return by_segment.prediction_table(self.fold, tested, probabilities, pipeline.model.signature.classes)

    def scores(self, predictions: pl.DataFrame) -> dict[str, float | None]:
        if self._of_streams:
            found = by_stream.headline(predictions)
        else:
            classes = pl.concat([predictions["label"], predictions["predicted"]]).unique().to_list()
            found = by_segment.overall(by_segment.confusion(predictions, classes))
        return {name: found[name] for name in ("accuracy", "macro_f1", "event_f1") if name in found}


def _of_labels(segments: Segments, labels: Sequence[str]) -> Segments:
    return replace(segments, table=segments.table.filter(pl.col("label").is_in(labels)))


def _first_half(person: Segments) -> Segments:
    in_first = (pl.int_range(pl.len()) < pl.len() // 2).over("label")
    return replace(person, table=person.table.filter(in_first))


def _given(shown: Segments, labelled: Segments) -> list[Given]:
    """The time that the rows cover, with no labels but the given ones. Stretches that touch are one."""
    given = []
    for source, stretches in joined(shown):
        own = labelled.table.filter(source=source).select("first", "length", "label").rows()
        recording = shown.recordings[source]
        given.append(Given.labelled(recording, stretches, [(first, first + n, label) for first, n, label in own]))
    return given
