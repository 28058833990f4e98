"""What each moment of a recording is: of a class, background, or unknown."""

from collections.abc import Collection
from dataclasses import replace

from harlab._support.storage import digest
from harlab.recordings.recording import BACKGROUND, UNKNOWN, Dataset, Interval, Recording

BETWEEN_LABELS = (BACKGROUND, UNKNOWN)


def relabelled(dataset: Dataset, between: str, background: Collection[str], unknown: Collection[str]) -> Dataset:
    """With background as a label like any other, and no label for what is unknown.

    Args:
        between: What the time without a label is.
        background, unknown: The labels that mean those.
    """
    recordings = [_relabelled(recording, between, background, unknown) for recording in dataset.recordings]
    return Dataset(recordings, digest(dataset.fingerprint, between, sorted(background), sorted(unknown)), dataset.notes)


def _relabelled(recording: Recording, between: str, background: Collection[str], unknown: Collection[str]) -> Recording:
    own = recording.intervals
    if not own and recording.label is not None:
        own = [Interval(0.0, recording.end_s, recording.label)]
    kept = [Interval(a, b, BACKGROUND if label in background else label) for a, b, label in own if label not in unknown]
    if between == BACKGROUND:
        marked = replace(recording, intervals=[*own, *(Interval(a, b, UNKNOWN) for a, b in recording.unknown_s)])
        kept += [Interval(a, b, BACKGROUND) for a, b in marked.unlabelled_s()]
    joined: list[Interval] = []
    for interval in sorted(kept):
        if joined and joined[-1].label == interval.label == BACKGROUND and interval.start_s <= joined[-1].end_s + 1e-6:
            interval = joined.pop()._replace(end_s=interval.end_s)
        joined.append(interval)
    return replace(recording, label=None, intervals=joined)


def unlabelled_share(recordings: Collection[Recording]) -> float:
    """Of the recorded time."""
    labelled = sum(stop - first for r in recordings for first, stop, label in r.bouts() if label is not None)
    return 1 - labelled / sum(recording.n_samples for recording in recordings)
