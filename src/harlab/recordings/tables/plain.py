"""What an adapter hands on to the reader."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import polars as pl

from harlab.recordings.tables.sheet import Sheet

SI = {"acc": "m/s2", "linacc": "m/s2", "gyro": "rad/s"}


@dataclass(frozen=True)
class PlainTable:
    """A row for each sample, and what its format states. The reader works out the rest, and a user's option wins.

    Attributes:
        cells: The source's own ``table``, or a frame.
        device: The format's name, for the notes.
        names: In place of the cells' column names. A name may end in its unit, as in ``acc_x (g)`` or ``time (ms)``.
        units: The unit of each sensor whose columns state none. Only a plain 1 g in another unit overrules it.
        rate_hz: The rate of a table without times.
        start_s: When such a table began, in seconds since 1970.
        ticks_hz: How fast a time column counts, by its name in lower case without punctuation.
        epoch: The date that its times count from, if not 1970.
        local_clock: Whether those times are the wall's already, and not UTC.
        wall_column: The column that gives the wall clock, where another one times the samples.
        ios: Whether its acceleration has iOS's sign. ``None`` follows any platform that the files name.
        worn: Which of the export's devices it is from. If there are several, this names each one's unit.
        part: Its name within a file of several tables.
        notes: What the user should be told.
    """

    cells: Sheet | pl.DataFrame
    device: str = ""
    _: KW_ONLY
    names: Sequence[str] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    rate_hz: float | None = None
    start_s: float | None = None
    ticks_hz: Mapping[str, float] = field(default_factory=dict)
    epoch: str | None = None
    local_clock: bool = False
    wall_column: str | None = None
    ios: bool | None = None
    worn: str = ""
    part: str = ""
    notes: Sequence[str] = ()
