"""Putting sensors that have their own timestamps onto one uniform clock."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from harlab.errors import listing, require
from harlab.recordings.channels import Channel
from harlab.recordings.conform import tidy_quaternions
from harlab.recordings.recording import Recording

MAX_SAMPLES = 1_000_000_000  # from first to last timestamp: 116 days at 100 Hz
MAX_VALUES = 2_000_000_000  # samples times channels: 8 GB
_MAX_GROWTH = 1000  # resampled samples for each one read
_PROBE = 100_000


@dataclass(frozen=True)
class Stream:
    """Channels that share their timestamps, which never fall. ``values`` is ``(channels, n)``."""

    times_s: np.ndarray
    values: np.ndarray
    channel_names: Sequence[str]


def typical_rate(times_s: np.ndarray) -> float:
    """Samples a second, not counting gaps. A long recording is judged by evenly spread stretches."""
    if len(times_s) > _PROBE:
        starts = np.linspace(0, len(times_s) - 1001, _PROBE // 1000).astype(int)
        steps = np.diff(times_s[starts[:, None] + np.arange(1001)]).ravel()
    else:
        steps = np.diff(times_s)
    usual = np.quantile(steps[steps > 0], 0.9, method="lower")
    return float(1 / steps[steps < 1.75 * usual].mean())


def align(
    streams: Sequence[Stream], name: str, rate_hz: float | None = None, max_gap_s: float = 1.0
) -> tuple[Recording, float]:
    """One recording over the time that all streams cover, and the timestamp of its first sample.

    Gaps of up to ``max_gap_s`` are interpolated; a longer one in any stream splits the recording. Without
    ``rate_hz``, the rate is that of the fastest stream, and samples that are evenly spaced stay untouched.
    """
    repairs: Counter[str] = Counter()
    streams = [_without_repeats(stream, name, repairs) for stream in streams]
    rates = [typical_rate(stream.times_s) for stream in streams]
    spans = [(-math.inf, math.inf)]
    for stream, rate in zip(streams, rates, strict=True):
        own = _unbroken_spans(stream.times_s, rate, max_gap_s, repairs)
        spans = [(max(a, c), min(b, d)) for a, b in spans for c, d in own if max(a, c) < min(b, d)]
    names = [channel for stream in streams for channel in stream.channel_names]
    sensors = listing(dict.fromkeys(Channel.parse(channel).sensor for channel in names))
    require(spans, f"{name}: the sensors ({sensors}) never record at the same time. Check that they share a clock.")

    rate_hz = rate_hz or _clock_rate(streams[int(np.argmax(rates))].times_s, max(rates))
    lengths = [math.floor((end - start) * rate_hz + 0.3) + 1 for start, end in spans]
    most = min(MAX_VALUES // len(names), _MAX_GROWTH * max(len(stream.times_s) for stream in streams))
    require(
        sum(lengths) <= most,
        f"{name} would have {sum(lengths):,} samples at {rate_hz:g} Hz, above its limit of {most:,}. "
        "Check the times and their unit, or lower resample_hz or max_gap_s.",
    )
    signal = np.empty((len(names), sum(lengths)), np.float32)
    firsts = np.cumsum([0, *lengths]).tolist()
    for (start, _), first, length in zip(spans, firsts, lengths, strict=False):
        row = 0
        for stream in streams:
            signal[row : row + len(stream.values), first : first + length] = _sampled(stream, start, rate_hz, length)
            row += len(stream.values)
    origin = spans[0][0]
    restarts = [(first, float(start - origin)) for (start, _), first in zip(spans, firsts, strict=False)][1:]
    recording = Recording(
        tidy_quaternions(signal, names), rate_hz, names, name, restarts=restarts, repairs=dict(+repairs)
    )
    return recording, float(origin)


def _without_repeats(stream: Stream, name: str, repairs: Counter[str]) -> Stream:
    """Average samples that share a timestamp or, if the clock is just too coarse for the rate, spread them."""
    times = stream.times_s
    values = tidy_quaternions(stream.values, stream.channel_names)
    require(
        len(times) > 1 and times[-1] > times[0],
        f"{name}: {stream.channel_names[0]} needs samples at two different times at least.",
    )
    repeated = times[1:] == times[:-1]
    if not (n_repeated := int(np.count_nonzero(repeated))):
        return replace(stream, values=values)
    repairs["repeated timestamps"] += n_repeated
    firsts = np.flatnonzero(np.concatenate([[True], ~repeated]))
    counts = np.diff(firsts, append=len(times))
    copies = (values[:, 1:] == values[:, :-1]).all(axis=0)[repeated].mean() > 0.9
    if np.median(counts) < 2 or copies:
        return replace(stream, times_s=times[firsts], values=np.add.reduceat(values, firsts, axis=1) / counts)
    steps = np.diff(times[firsts])
    tick = np.median(steps)
    usual = np.median(counts[1:-1] if len(counts) > 2 else counts.max())
    place = np.arange(len(times)) - np.repeat(firsts, counts)
    # A tick after a break began partway through, and one before a break ended early.
    opens = np.append(True, steps > 1.5 * tick)
    closes = np.append(steps > 1.5 * tick, True)
    slots = np.where(opens | closes, np.maximum(counts, usual), counts)
    place = place + np.repeat(np.where(opens, slots - counts, 0), counts)
    width = np.minimum(np.append(steps, tick), tick)
    return replace(stream, times_s=times + place * np.repeat(width / slots, counts), values=values)


def _unbroken_spans(
    times: np.ndarray, rate_hz: float, max_gap_s: float, repairs: Counter[str]
) -> list[tuple[float, float]]:
    steps = np.diff(times)
    wide = np.flatnonzero(steps > 1.75 / rate_hz)
    long = wide[steps[wide] > max(max_gap_s, 3 / rate_hz)]
    # A step is a gap only if it stands out from its neighbours; otherwise the rate has changed.
    around = steps[np.clip(wide[:, None] + [-4, -3, -2, -1, 1, 2, 3, 4], 0, len(steps) - 1)]
    gaps = wide[steps[wide] > 1.75 * np.sort(around, axis=1)[:, -3]]
    repairs["short gaps filled"] = max(repairs["short gaps filled"], len(np.setdiff1d(gaps, long)))
    return list(zip(times[np.append(0, long + 1)].tolist(), times[np.append(long, -1)].tolist(), strict=True))


def _clock_rate(times: np.ndarray, measured_hz: float) -> float:
    """The roundest rate on whose grid the samples already lie, or else a round rate near the measured one."""
    exact_hz = (len(times) - 1) / (times[-1] - times[0])
    for digits in range(2, 10):
        rate_hz = _significant(exact_hz, digits)
        if abs(exact_hz / rate_hz - 1) * len(times) < 0.25:
            stride = 1 + len(times) // _PROBE
            if _on_grid(times[::stride], times[0], rate_hz / stride, 0.1 / rate_hz):
                return rate_hz
            break
    round_hz = _significant(measured_hz, 2)
    return round_hz if abs(measured_hz / round_hz - 1) <= 0.01 else _significant(measured_hz, 3)


def _significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _on_grid(times: np.ndarray, start_s: float, rate_hz: float, tolerance_s: float) -> bool:
    for first in range(0, len(times), _PROBE):
        part = times[first : first + _PROBE]
        if abs(part - (start_s + np.arange(first, first + len(part)) / rate_hz)).max() > tolerance_s:
            return False
    return True


def _sampled(stream: Stream, start_s: float, rate_hz: float, length: int) -> np.ndarray:
    times = stream.times_s
    slack_s = 0.1 / rate_hz
    first, stop = np.searchsorted(times, [start_s - slack_s, start_s + (length - 1) / rate_hz + slack_s])
    # Timestamps rounded to the millisecond are a little off a grid that the samples are really on.
    if stop - first == length and _on_grid(times[first:stop], start_s, rate_hz, min(slack_s, 1.001e-3)):
        return stream.values[:, first:stop]
    from harlab.signal.uneven import onto_grid  # loads numba, which evenly sampled files do without

    near = slice(max(first - 1, 0), stop + 1)
    return onto_grid(times[near], stream.values[:, near], start_s, rate_hz, length)
