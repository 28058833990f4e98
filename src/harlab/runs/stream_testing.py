"""Testing a pipeline on whole streams: the table from which every score of them follows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from pytorch_lightning import Callback, LightningModule, Trainer

from harlab.decoding import Decoder
from harlab.pipeline.committee import Committee
from harlab.pipeline.pipeline import Pipeline, Stages
from harlab.pipeline.steps import Timeliner
from harlab.recordings.recording import Recording
from harlab.scoring import by_stream
from harlab.scoring.timelines import merged, overlay
from harlab.segments.segments import Segments
from harlab.segments.streams import Streams
from harlab.segments.stretches import Stretch, joined, reordered, true_bouts

_FOUND = "start_s", "end_s", "predicted", "confidence"


def stream_predictions(
    fold: str, committee: Committee, pieces: Segments, decoder: Decoder | None = None, reorder: bool = True
) -> pl.DataFrame:
    """The overlay of truth and prediction, for the time that the pieces cover, in the variants of ``by_stream``."""
    pipeline = committee.first
    decoder = decoder or pipeline.decoder
    assert decoder and isinstance(pipeline.segmenter, Streams)
    timeliner = Timeliner(committee, decoder, pipeline.segmenter)
    tables = [pl.DataFrame(schema=by_stream.SCHEMA)]
    for source, stretches in joined(pieces):
        recording = pieces.recordings[source]
        decoded, undecoded = _bouts(timeliner.steps(recording, stretches))
        tables += [
            against_truth(fold, "plain", recording, stretches, decoded),
            against_truth(fold, "undecoded", recording, stretches, undecoded),
            gaps(fold, recording, stretches),
        ]
        if reorder:
            other = reordered(recording, stretches)
            whole = [(0, other.n_samples)]
            tables.append(against_truth(fold, "reordered", other, whole, _bouts(timeliner.steps(other, whole))[0]))
    return pl.concat(tables)


def _bouts(steps: Iterable[pl.DataFrame]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """With the decoder, and without."""
    parts = [
        [merged(own.select(_FOUND), "predicted") for own in (part, part.with_columns(predicted="likeliest"))]
        for part in steps
    ]
    decoded, undecoded = (merged(pl.concat(own), "predicted") for own in zip(*parts, strict=True))
    return decoded, undecoded


def against_truth(
    fold: str, variant: str, recording: Recording, stretches: Sequence[Stretch], found: pl.DataFrame
) -> pl.DataFrame:
    table = overlay(true_bouts(recording, stretches), found)
    n = (recording.sample_at(table[edge].to_numpy()) for edge in ("start_s", "end_s"))
    return _described(table.with_columns(n=-np.subtract(*n)), fold, variant, recording)


def gaps(fold: str, recording: Recording, stretches: Sequence[Stretch]) -> pl.DataFrame:
    """The long gaps before any of the stretches."""
    after = np.intersect1d([first for first, _ in recording.restarts], [first for first, _ in stretches]).astype(int)
    times = {"start_s": recording.span_s(after - 1, after)[1], "end_s": recording.span_s(after, after + 1)[0]}
    table = pl.DataFrame(times).with_columns(label=None, predicted=None, confidence=None, n=0)
    return _described(table, fold, "gap", recording)


def _described(table: pl.DataFrame, fold: str, variant: str, recording: Recording) -> pl.DataFrame:
    about = {"fold": fold, "variant": variant, "subject": recording.subject, "recording": recording.name}
    table = table.with_columns(**{name: pl.lit(value) for name, value in about.items()})
    return table.select(pl.col(name).cast(kind) for name, kind in by_stream.SCHEMA.items())


@dataclass
class StreamValidation(Callback):
    """Logs the decoded scores of the validation subjects' streams, so that callbacks can monitor them."""

    stages: Stages
    pieces: Segments

    def on_validation_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        committee = Committee([Pipeline.of(self.stages, pl_module)])  # type: ignore[arg-type]
        found = by_stream.headline(stream_predictions("", committee, self.pieces, reorder=False))
        logged = {f"validation/{name}": found[name] or 0.0 for name in by_stream.SCORES if name != "reordered_event_f1"}
        pl_module.log_dict(logged, sync_dist=True)
