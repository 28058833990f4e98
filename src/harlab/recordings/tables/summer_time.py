"""Summer time in a file whose clock is local, and states no offset from UTC."""

from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from harlab._support import spill
from harlab.recordings.rates import steps_where
from harlab.recordings.recording import DAY_S

Change = tuple[float, float]  # when the wall clock was set, and by how many seconds forwards

DATED_S = (6e8, 2.5e9)  # 1989 to 2049
QUARTER_S = 900  # zones change on a quarter of an hour
_HOUR_S = 3600
_NEAR_S = 60


def utc_offset(zone: str | None, utc_s: float) -> float:
    return (datetime.fromtimestamp(utc_s, ZoneInfo(zone) if zone else UTC).utcoffset() or timedelta()).total_seconds()


def remove_jumps(seconds: np.ndarray, offset: float, zone: str | None) -> list[Change]:
    """Turn a wall clock, which reads ``seconds + offset``, into elapsed time, in place.

    At night and on the hour, a jump of just an hour is a change of summer time. A jump forwards could also be a
    pause, so the zone, or without one any zone, must have changed in that night.
    """
    changes: list[Change] = []
    for row in steps_where(seconds, lambda steps: abs(abs(steps) - _HOUR_S) <= 1) + 1:
        wall_s = seconds[row] + offset + sum(shift for _, shift in changes)
        of_day = (wall_s + 1) % DAY_S
        if of_day % _HOUR_S > 2 or 5 * _HOUR_S <= of_day <= 23 * _HOUR_S:
            continue
        shift = float(_HOUR_S * np.sign(seconds[row] - seconds[row - 1]))
        if shift < 0 or _may_go_forwards(wall_s, zone):
            seconds[row:] -= shift
            changes.append((float(seconds[row]), shift))
    return changes


def _may_go_forwards(wall_s: float, zone: str | None) -> bool:
    if not DATED_S[0] < wall_s < DATED_S[1]:
        return True  # a time of day alone rules out no night
    return any(
        _local_offset(name, wall_s + DAY_S / 2) - _local_offset(name, wall_s - DAY_S / 2) == _HOUR_S
        for name in ([zone] if zone else available_timezones())
    )


def _local_offset(zone: str, wall_s: float) -> float:
    local = datetime.fromtimestamp(wall_s, UTC).replace(tzinfo=ZoneInfo(zone))
    return (local.utcoffset() or timedelta()).total_seconds()


def zone_changes(seconds: np.ndarray, offset: float, zone: str) -> list[Change] | None:
    """The zone's changes within elapsed ``seconds``, if the clock was right at first; ``None`` if it has no dates."""
    ends = [own[(own > DATED_S[0]) & (own < DATED_S[1])] for own in (seconds[:2000] + offset, seconds[-2000:] + offset)]
    if not all(map(len, ends)):
        return None
    first, last = float(np.median(ends[0][:5])), float(np.median(ends[1][-5:]))  # despite a stray timestamp
    ahead = _local_offset(zone, first)
    quarters = range(int(first - ahead) // QUARTER_S * QUARTER_S, int(last - ahead) + 1, QUARTER_S)
    each = [(quarter + ahead - offset, utc_offset(zone, quarter)) for quarter in quarters]
    return [(since, new - old) for (_, old), (since, new) in pairwise(each) if new != old]


def runs_through(seconds: np.ndarray, moment_s: float) -> bool:
    """Whether there are samples just before and just after a moment."""
    parts = [seconds[part] for part in spill.pieces_of(seconds)]
    return all(
        any(((part >= start) & (part < start + _NEAR_S)).any() for part in parts)
        for start in (moment_s - _NEAR_S, moment_s)
    )
