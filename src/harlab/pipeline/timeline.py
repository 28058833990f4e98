"""From windows' probabilities to a timeline, its bouts, and the time spent in each activity."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from harlab.errors import require
from harlab.recordings.quality import NO_DATA
from harlab.recordings.recording import DAY_S, UNKNOWN, Recording


def smoothed(probabilities: np.ndarray, times_s: np.ndarray, span_s: float) -> np.ndarray:
    """Each row as the mean of the rows whose centres lie within half of ``span_s`` of its own."""
    if not span_s:
        return probabilities
    centres = times_s.mean(axis=1)
    reach = span_s / 2 + 1e-6
    first = np.searchsorted(centres, centres - reach)
    stop = np.searchsorted(centres, centres + reach)
    sums = np.cumsum(np.pad(probabilities, ((1, 0), (0, 0))), axis=0)
    return (sums[stop] - sums[first]) / (stop - first)[:, None]


def timeline(
    times_s: np.ndarray, probabilities: np.ndarray, classes: Sequence[str], min_confidence: float
) -> pl.DataFrame:
    predicted = pl.Series(classes).gather(probabilities.argmax(axis=1))
    columns = {"predicted": predicted, "confidence": probabilities.max(axis=1).round(6)}
    return doubted(pl.DataFrame({"start_s": times_s[:, 0], "end_s": times_s[:, 1], **columns}), min_confidence)


def doubted(rows: pl.DataFrame, min_confidence: float) -> pl.DataFrame:
    """With ``unknown`` where the confidence is too low."""
    require(0 <= min_confidence <= 1, f"min_confidence must be from 0 to 1, not {min_confidence}.")
    unsure = pl.col("confidence") < min_confidence
    return rows.with_columns(predicted=pl.when(unsure).then(pl.lit(UNKNOWN)).otherwise("predicted"))


def bouts(windows: pl.DataFrame) -> pl.DataFrame:
    """Stretches of one activity. Where windows overlap, each moment goes to the nearer one."""
    start = pl.col("start_s")
    end = pl.col("end_s")
    predicted = pl.col("predicted")
    apart = windows.with_columns(
        start_s=pl.max_horizontal(start, (start + end.shift(1)) / 2).round(6),
        end_s=pl.min_horizontal(end, (end + start.shift(-1)) / 2).round(6),
    )
    begins = ((predicted != predicted.shift(1)) | (start > end.shift(1) + 1e-5)).fill_null(True)
    merged = apart.group_by(begins.cum_sum().alias("bout"), maintain_order=True)
    return merged.agg(start.first(), end.last(), predicted.first(), pl.col("confidence").mean().round(6)).drop("bout")


def with_wall_clock(table: pl.DataFrame, recording: Recording) -> pl.DataFrame:
    """Adds ``start_time`` and ``end_time``, as the recording's clock read them, if it has one."""
    if not recording.clock:
        return table
    times = {f"{edge}_time": _as_times(recording.wall_s(table[f"{edge}_s"].to_numpy())) for edge in ("start", "end")}
    return table.with_columns(**{name: own if recording.has_dates else own.dt.time() for name, own in times.items()})


def _as_times(wall_s: np.ndarray) -> pl.Series:
    return pl.Series((1000 * wall_s).round().astype(np.int64)).cast(pl.Datetime("ms"))


def time_by_day(stretches: pl.DataFrame, recording: Recording, whole_days: bool = False) -> pl.DataFrame:
    """``date``, ``predicted`` and ``seconds``, for a recording with dates. A bout is divided at midnight.

    With ``whole_days``, the time before the first bout and after the last is ``no_data``.
    """
    start_s, end_s = (stretches[edge].to_numpy() for edge in ("start_s", "end_s"))
    first, last = (int(day) for day in recording.wall_s(np.array([start_s[0], end_s[-1] - 1e-3])) // DAY_S)
    midnights = [recording.elapsed_s(DAY_S * day) for day in range(first, last + 2)]
    names = stretches.select("predicted")
    if whole_days:
        names = pl.concat([names, pl.DataFrame({"predicted": [NO_DATA, NO_DATA]})])
        start_s, end_s = np.append(start_s, [-np.inf, end_s[-1]]), np.append(end_s, [start_s[0], np.inf])
    days = [
        names.select("predicted", seconds=np.clip(end_s, a, b) - np.clip(start_s, a, b))
        .group_by("predicted")
        .agg(pl.sum("seconds").round(3))
        .select(pl.lit(day).cast(pl.Date).alias("date"), "predicted", "seconds")
        for day, (a, b) in enumerate(pairwise(midnights), first)
    ]
    return pl.concat(days).filter(pl.col("seconds") > 0).sort("date", "predicted")


def unsure_share(rows: pl.DataFrame, below: float) -> float | None:
    """The share of the rows' time with less confidence than this. Rows that have none do not count."""
    judged = rows.drop_nulls("confidence")
    seconds = (judged["end_s"] - judged["start_s"]).to_numpy()
    return float(np.average(judged["confidence"].to_numpy() < below, weights=seconds)) if len(judged) else None


def time_spent(stretches: pl.DataFrame) -> pl.DataFrame:
    seconds = (pl.col("end_s") - pl.col("start_s")).sum()
    return stretches.group_by("predicted").agg(seconds=seconds).sort("seconds", "predicted", descending=[True, False])
