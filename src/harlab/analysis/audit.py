"""What a dataset holds, and the flaws that would distort a result."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from harlab._support.names import natural_order
from harlab._support.storage import digest
from harlab.segments.segments import Segments

_DUPLICATE_S = 2.0
_FROZEN_S = 0.5
_IMBALANCE = 3.0


@dataclass(frozen=True)
class Finding:
    check: str
    count: int
    examples: list[str]


@dataclass(frozen=True)
class Audit:
    """The size, balance and flaws of a dataset.

    Attributes:
        minutes: ``subject``, ``label`` and ``minutes`` of labelled signal.
        channels: The mean, standard deviation and range of each channel.
        readings: Each conclusion of the reader, with the recordings that it applies to.
    """

    n_recordings: int
    rate_hz: float
    minutes: pl.DataFrame
    channels: pl.DataFrame
    findings: list[Finding]
    readings: dict[str, list[str]]

    def balance(self, column: str) -> pl.DataFrame:
        totals = self.minutes.group_by(column, maintain_order=True).agg(pl.col("minutes").sum())
        if column == "subject":
            totals = pl.DataFrame(
                sorted(totals.rows(), key=lambda row: natural_order(row[0])), totals.schema, orient="row"
            )
        return totals.with_columns(share=pl.col("minutes") / pl.col("minutes").sum())


def audit(bouts: Segments) -> Audit:
    """Audit whole recordings, given as one segment each."""
    recordings = [bouts.recordings[source] for source in bouts.table["source"].unique(maintain_order=True)]
    rows = [recordings[0].channel_names.index(name) for name in bouts.channel_names]
    minutes = bouts.table.group_by("subject", "label", maintain_order=True).agg(
        minutes=pl.col("length").sum() / bouts.rate_hz / 60
    )
    places: dict[str, Counter[str]] = defaultdict(Counter)
    for check in (
        "zero padding",
        "frozen stretches",
        "flat channels",
        "short gaps filled",
        "long gaps",
        "duplicated stretches",
    ):
        places[check] = Counter()
    moments = []
    readings: dict[str, list[str]] = defaultdict(list)
    blocks: dict[str, str] = {}
    for recording in recordings:
        signal = recording.signal[rows]
        name = recording.name
        low, high = signal.min(axis=1), signal.max(axis=1)
        moments.append((signal.sum(axis=1, dtype=float), np.square(signal, dtype=float).sum(axis=1), low, high))
        for row in np.flatnonzero(low == high):
            places["flat channels"][f"{name} {bouts.channel_names[row]}"] += 1
        zero = ~signal.any(axis=0)
        frozen = (signal[:, 1:] == signal[:, :-1]).all(axis=0) & ~zero[1:]
        places["zero padding"][name] += _runs(zero, 2)
        places["frozen stretches"][name] += _runs(frozen, _FROZEN_S * bouts.rate_hz)
        places["long gaps"][name] += len(recording.restarts)
        for note in recording.notes:
            readings[note].append(name)
        for repair, n in recording.repairs.items():
            places[repair][name] += n
        for block in (digest(signal), *_varying_blocks(signal, max(8, round(_DUPLICATE_S * bouts.rate_hz)))):
            if block in blocks:
                places["duplicated stretches"][f"{name} repeats {blocks[block]}"] += 1
            blocks.setdefault(block, name)
    findings = [Finding(check, counts.total(), list(+counts)) for check, counts in places.items()]
    sums, squares, lows, highs = map(np.array, zip(*moments, strict=True))
    n = sum(recording.n_samples for recording in recordings)
    mean = sums.sum(axis=0) / n
    channels = pl.DataFrame(
        {
            "channel": bouts.channel_names,
            "mean": mean,
            "std": np.sqrt(np.maximum(squares.sum(axis=0) / n - mean**2, 0)),
            "min": lows.min(axis=0),
            "max": highs.max(axis=0),
        }
    )
    return Audit(len(recordings), bouts.rate_hz, minutes, channels, findings + list(_imbalances(minutes)), readings)


def _runs(mask: np.ndarray, shortest: float) -> int:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return int((edges[1::2] - edges[::2] >= shortest).sum())


def _varying_blocks(signal: np.ndarray, length: int) -> Iterator[str]:
    """Hashes of stretches that start where the content says, so a copy is found at any offset."""
    bits = signal.view(np.uint32).sum(axis=0, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(40)
    for start in np.flatnonzero(bits[: max(0, len(bits) - length + 1)] % np.uint64(length // 2) == 0):
        block = signal[:, start : start + length]
        if (block[:, 1:] != block[:, :-1]).any(axis=0).mean() > 0.9:
            yield digest(block)


def _imbalances(minutes: pl.DataFrame) -> Iterator[Finding]:
    present = set(minutes.select("subject", "label").rows())
    subjects, labels = (minutes[column].unique(maintain_order=True) for column in ("subject", "label"))
    absent = [
        f"{subject} has no {label}" for subject in subjects for label in labels if (subject, label) not in present
    ]
    yield Finding("activities that a subject lacks", len(absent), absent)
    for column, noun in (("label", "classes"), ("subject", "subjects")):
        totals = minutes.group_by(column, maintain_order=True).agg(pl.col("minutes").sum())
        small = totals.filter(pl.col("minutes") * _IMBALANCE < pl.col("minutes").max())[column].to_list()
        yield Finding(f"{noun} under a third of the largest", len(small), small)
