"""Scores of a predicted timeline against the true one, as ``train.py`` gives them for streams.

Both timelines come in one of these forms:

- a label for each sample, as a list or an array;
- bouts, as rows of ``(start_s, end_s, label)`` with an optional confidence, such as a recording's ``intervals``;
- a data frame with ``start_s``, ``end_s``, ``label`` or ``predicted``, and optionally ``confidence`` and
  ``recording``, such as ``bouts.csv``.

Time between bouts is background, as is the label ``background``. Time whose true label is ``None`` is unknown, and
is not scored. Scores are shares of 1, and ``None`` where there is nothing to score.
"""

from collections.abc import Sequence

from harlab.recordings.recording import BACKGROUND
from harlab.scoring import by_segment
from harlab.scoring.by_event import MAP_THRESHOLDS, Events
from harlab.scoring.errors import error_seconds
from harlab.scoring.timelines import Timeline, compared

__all__ = ["error_kinds", "event_f1", "event_map", "false_alarms_per_hour", "sample_macro_f1"]


def sample_macro_f1(truth: Timeline, predicted: Timeline, *, background: object = BACKGROUND) -> float | None:
    """The mean F1 of the classes in either timeline, background among them. Every moment counts alike.

    >>> sample_macro_f1(["walk", "walk", "sit", None], ["walk", "sit", "sit", "walk"])  # doctest: +ELLIPSIS
    0.666...
    """
    return by_segment.overall_by_time(compared(truth, predicted, background), "seconds")["macro_f1"]


def event_f1(
    truth: Timeline, predicted: Timeline, *, threshold: float = 0.5, background: object = BACKGROUND
) -> float | None:
    """The F1 of bouts (Lea et al. 2017). Background is no event.

    A found bout is right if its intersection over union with an unclaimed true bout of its class reaches ``threshold``.

    >>> event_f1([(0, 10, "walk"), (20, 30, "sit")], [(1, 9, "walk"), (20, 24, "sit")])
    0.5
    """
    return Events(compared(truth, predicted, background)).counts(threshold).f1


def event_map(
    truth: Timeline,
    predicted: Timeline,
    *,
    thresholds: Sequence[float] = MAP_THRESHOLDS,
    background: object = BACKGROUND,
) -> float | None:
    """The average precision of the found bouts, ranked by confidence, as a mean over true classes and thresholds."""
    return Events(compared(truth, predicted, background)).mean_average_precision(thresholds)


def false_alarms_per_hour(
    truth: Timeline, predicted: Timeline, *, rate_hz: float = 1.0, background: object = BACKGROUND
) -> float | None:
    """The found bouts that touch no true bout of their class. ``rate_hz`` is for timelines of samples."""
    rate = Events(compared(truth, predicted, background)).false_alarms_per_hour()
    return rate and rate * rate_hz


def error_kinds(
    truth: Timeline, predicted: Timeline, *, background: object = BACKGROUND
) -> dict[str, dict[str, float]]:
    """For each class, the seconds or samples of each kind of error of Ward, Lukowicz and Gellersen 2011.

    The kinds are ``deletion``, ``fragmentation`` and ``underfill`` of its true bouts, and ``insertion``, ``merge``
    and ``overfill`` of its found ones.
    """
    return error_seconds(compared(truth, predicted, background))
