"""Timelines to zoom into. This packs their data into a page, and ``explorer.js`` draws what is in view."""

import math
import zlib
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from harlab.errors import require
from harlab.recordings.recording import UNKNOWN, Recording
from harlab.report.envelope import AXIS_COLOURS, drawn_rows, envelope
from harlab.report.page import Page
from harlab.report.palette import activity_colour

# All the views of an explorer share these, which keeps a page under 10 MB even if nothing in it compresses.
_SIGNAL_VALUES = 3_660_000  # for a week, the two extremes of three axes in each second
_CONFIDENCE_ROWS = 800_000
_BLOCKS_OF_A_SCALE = 256


@dataclass(frozen=True)
class View:
    """What is shown of one recording.

    Attributes:
        tracks: By their titles, tables of ``start_s``, ``end_s`` and ``label``. A null label is unknown.
        recording: Gives the signal and any wall clock.
        confidence: ``start_s``, ``end_s`` and ``confidence``, in order. Rows may overlap, and values be null.
        min_confidence: Where to draw a line across the confidence.
    """

    name: str
    tracks: Mapping[str, pl.DataFrame]
    recording: Recording | None = None
    confidence: pl.DataFrame | None = None
    min_confidence: float = 0.0


def prediction_view(recording: Recording, rows: pl.DataFrame, bouts: pl.DataFrame, min_confidence: float) -> View:
    """From the two tables of ``Labelling.timeline``, with any labels that the recording has."""
    tracks = {"Predicted": bouts.with_columns(label="predicted")}
    if recording.intervals or recording.label is not None:
        tracks["True"] = true_track(recording)
    return View(recording.name, tracks, recording, rows, min_confidence)


def true_track(recording: Recording) -> pl.DataFrame:
    whole = [] if recording.label is None else [(0.0, recording.end_s, recording.label)]
    schema = {"start_s": pl.Float64, "end_s": pl.Float64, "label": pl.String}
    return pl.DataFrame(list(recording.intervals) or whole, schema, orient="row")


def add_explorer(page: Page, views: Sequence[View]) -> None:
    """One explorer. With several views, it has a menu of their names."""
    require(views, "There is no timeline to explore.")
    n_samples = sum(view.recording.n_samples for view in views if view.recording)
    n_rows = sum(len(view.confidence) for view in views if view.confidence is not None)
    page.explorer([_view(view, n_samples, n_rows) for view in views])


def _view(view: View, n_samples_of_all: int, n_rows_of_all: int) -> dict[str, Any]:
    tracks = {title: _checked(f"{view.name}, {title}", track) for title, track in view.tracks.items()}
    recording = view.recording
    spans_s = [(track["start_s"].min(), track["end_s"].max()) for track in tracks.values() if len(track)]
    edges_s = np.array([*spans_s, *([(0.0, recording.end_s)] if recording else [])])
    require(edges_s.size and np.ptp(edges_s), f"{view.name} has neither a signal nor labelled time to show.")
    labels = sorted({label for track in tracks.values() for label in track["label"].unique()})
    return {
        "name": view.name,
        "span": [edges_s.min(), edges_s.max()],
        "clock": np.array(recording.clock if recording else [], float).tolist(),
        "hasDates": bool(recording and recording.has_dates),
        "labels": [{"name": label, "colour": activity_colour(label)} for label in labels],
        "tracks": [
            {
                "title": title,
                "edges": _edges(track),
                "codes": _packed(track["label"].cast(pl.Enum(labels)).to_physical(), "<i4"),
            }
            for title, track in tracks.items()
        ],
        "signal": _signal(recording, n_samples_of_all) if recording else None,
        "confidence": None if view.confidence is None else _confidence(view.confidence, n_rows_of_all),
        "minConfidence": view.min_confidence,
    }


def _checked(name: str, track: pl.DataFrame) -> pl.DataFrame:
    require({"start_s", "end_s", "label"} <= set(track.columns), f"{name} needs the columns start_s, end_s and label.")
    seconds = (track["end_s"] - track["start_s"]).to_numpy()
    require(np.isfinite(seconds).all(), f"{name}: a bout lacks its start or its end.")
    require((seconds >= 0).all(), f"{name}: a bout ends before it starts.")
    return track.select("start_s", "end_s", pl.col("label").cast(pl.String).fill_null(UNKNOWN)).sort("start_s")


def _signal(recording: Recording, n_samples_of_all: int) -> dict[str, Any]:
    """Every sample if there is room, and otherwise the extremes of blocks."""
    n_values = _SIGNAL_VALUES * recording.n_samples // n_samples_of_all // len(drawn_rows(recording))
    reduced = envelope(recording, n_values if n_values >= recording.n_samples else max(1, n_values // 2))
    block_s = reduced.block / recording.rate_hz
    if reduced.block == 1:
        resolution = f"every sample, at {recording.rate_hz:g} Hz"
    else:
        resolution = f"the least and the greatest value in each {block_s:.3g} s"
    firsts, stops, _ = map(np.array, zip(*recording.pieces, strict=True))
    starts_s, ends_s = recording.span_s(firsts, stops)
    return {
        "title": f"Signal in {reduced.measure}" if reduced.measure else "Signal",
        "resolution": f"This page holds the signal as {resolution}.",
        "blockS": block_s,
        "blocksOfAScale": _BLOCKS_OF_A_SCALE,
        "pieces": _edges(pl.DataFrame({"start_s": starts_s, "end_s": ends_s})),
        "counts": _packed(reduced.counts),
        "channels": [
            {"name": name, "colour": colour, **_in_bytes(np.stack([low] if reduced.block == 1 else [low, high]))}
            for name, colour, low, high in zip(
                reduced.channel_names, AXIS_COLOURS, reduced.low, reduced.high, strict=False
            )
        ],
    }


def _in_bytes(values: np.ndarray) -> dict[str, Any]:
    """A byte for each value. Each short run has its own scale, so a quiet one keeps its detail beside a jolt."""
    values = np.nan_to_num(values, posinf=0, neginf=0)
    starts = np.arange(0, values.shape[1], _BLOCKS_OF_A_SCALE)
    floors = np.minimum.reduceat(values[0], starts)
    steps = np.maximum((np.maximum.reduceat(values[-1], starts) - floors) / 255, 1e-9)
    run = np.arange(values.shape[1]) // _BLOCKS_OF_A_SCALE
    levels = ((values - floors[run]) / steps[run]).round()
    return {"floors": _packed(floors), "steps": _packed(steps), "levels": [_packed(row, "u1") for row in levels]}


def _confidence(rows: pl.DataFrame, n_rows_of_all: int) -> dict[str, Any]:
    """In percent. If there are too many rows, each few that follow one another become their mean."""
    start, end = pl.col("start_s"), pl.col("end_s")
    rows = rows.filter(pl.col("confidence").is_finite()).with_columns(
        start_s=pl.max_horizontal(start, (start + end.shift(1)) / 2),
        end_s=pl.min_horizontal(end, (end + start.shift(-1)) / 2),
    )
    if (together := math.ceil(n_rows_of_all / _CONFIDENCE_ROWS)) > 1:
        gaps = (start > end.shift(1) + 1e-3).fill_null(False).cum_sum()
        groups = rows.group_by(gaps=gaps, group=pl.int_range(pl.len()) // together, maintain_order=True)
        rows = groups.agg(start.first(), end.last(), pl.mean("confidence"))
    return {"edges": _edges(rows), "percent": _packed((100 * rows["confidence"]).round(), "u1")}


def _edges(rows: pl.DataFrame) -> dict[str, str]:
    """Each start and end in turn, as milliseconds since the one before. These repeat, and so compress."""
    milliseconds = (1000 * rows.select("start_s", "end_s").to_numpy().ravel()).round()
    steps = np.diff(milliseconds, prepend=0)
    return _packed(steps, "<i4" if np.all(np.abs(steps) < 2**31) else "<f8")


def _packed(values: np.ndarray | pl.Series, dtype: str = "<f8") -> dict[str, str]:
    deflated = zlib.compress(np.asarray(values).astype(dtype).tobytes())
    return {"dtype": dtype, "deflated": b64encode(deflated).decode()}
