"""What every source of labels is turned into: rows that say what was done and when, as they were written."""

from dataclasses import dataclass
from typing import NamedTuple

Time = float | str | None  # a number; text, such as 12:05 or a date; or nothing
START, STOP, POINT = "start", "stop", "point"
MODEL_LABELLED = "model-labelled"


@dataclass(frozen=True)
class Mark:
    """One row of labels. Without any time, it is about the whole recording.

    Attributes:
        place: The file and the place in it, for messages.
        label: Empty for none.
        stamp: The start as a count since 1970, for a recording that is timed so.
        readings: How its format counts time, likeliest first, as keys of ``READINGS``. Empty if that is open.
        shift_s: What to add to its times.
        kind: ``START`` or ``STOP`` for one edge of a bout, ``POINT`` for an event without length, or empty.
        about: What it calls its recording, in a file that may cover several.
        source: The file of labels. The rows of one source are all read in one way.
    """

    place: str
    label: str
    start: Time = None
    end: Time = None
    duration: Time = None
    date: str = ""
    stamp: float | None = None
    readings: tuple[str, ...] = ()
    shift_s: float = 0.0
    kind: str = ""
    tier: str = ""
    annotator: str = ""
    subject: str = ""
    about: tuple[str, ...] = ()
    source: str = ""
    by_model: bool = False

    @property
    def is_timed(self) -> bool:
        return (self.start, self.end, self.duration) != (None, None, None)

    @property
    def disagreement(self) -> str:
        """The message for when its start and duration do not give its end."""
        return (
            f"{self.place}: the start ({self.start}), the duration ({self.duration}) and the end ({self.end}) "
            "disagree. Remove the column that is none of these. If it is a video's offset, name it label_offset_s."
        )


class Span(NamedTuple):
    """A mark in seconds from its recording's first sample. An open end is infinite."""

    start_s: float
    end_s: float
    mark: Mark
