"""Putting sensors that have their own timestamps onto one uniform clock."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from harlab._support import spill
from harlab.errors import listing, require
from harlab.recordings.channels import Channel
from harlab.recordings.conform import tidy_quaternions
from harlab.recordings.rates import GAP_STEPS, measured_rate, on_grid, round_rate_near, steps_where, typical_rate
from harlab.recordings.recording import Recording

MAX_SAMPLES = 1_000_000_000  # from first to last timestamp: 116 days at 100 Hz
MAX_VALUES = 2_000_000_000  # samples times channels: 8 GB
_MAX_GROWTH = 1000  # resampled samples for each one read
_MARGIN = 16  # samples that a piece shares with the next, for the filter to settle


@dataclass(frozen=True)
class Stream:
    """Channels that share their timestamps, which never fall. ``values`` is ``(channels, n)``."""

    times_s: np.ndarray
    values: np.ndarray
    channel_names: Sequence[str]
    scale: float = 1.0  # from the values to SI units


def align(
    streams: Sequence[Stream], name: str, rate_hz: float | None = None, max_gap_s: float = 1.0, round_rate: bool = False
) -> tuple[Recording, float]:
    """One recording over the time that all streams cover, and the timestamp of its first sample.

    Gaps of up to ``max_gap_s`` are interpolated; a longer one in any stream splits the recording. Without
    ``rate_hz``, the rate is that of the fastest stream, and samples that are evenly spaced stay untouched.
    ``round_rate`` takes a round rate within 1% instead of the measured one.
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

    rate_hz = rate_hz or (round_rate_near if round_rate else measured_rate)(
        streams[int(np.argmax(rates))].times_s, max(rates)
    )
    lengths = [math.floor((end - start) * rate_hz + 0.3) + 1 for start, end in spans]
    most = min(MAX_VALUES // len(names), _MAX_GROWTH * max(len(stream.times_s) for stream in streams))
    require(
        sum(lengths) <= most,
        f"{name} would have {sum(lengths):,} samples at {rate_hz:g} Hz, above its limit of {most:,}. "
        "Check the times and their unit, or lower resample_hz or max_gap_s.",
    )
    signal = spill.empty((len(names), sum(lengths)))
    firsts = np.cumsum([0, *lengths]).tolist()
    for (start, _), first, length in zip(spans, firsts, lengths, strict=False):
        row = 0
        for stream in streams:
            _sample(stream, start, rate_hz, signal[row : row + len(stream.values), first : first + length])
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
    wide = steps_where(times, lambda steps: steps > GAP_STEPS / rate_hz)
    sizes = times[wide + 1] - times[wide]
    long = wide[sizes > max(max_gap_s, 3 / rate_hz)]
    # A step is a gap only if it stands out from its neighbours; otherwise the rate has changed.
    around = np.clip(wide[:, None] + [-4, -3, -2, -1, 1, 2, 3, 4], 0, len(times) - 2)
    gaps = wide[sizes > GAP_STEPS * np.sort(times[around + 1] - times[around], axis=1)[:, -3]]
    repairs["short gaps filled"] = max(repairs["short gaps filled"], len(np.setdiff1d(gaps, long)))
    return list(zip(times[np.append(0, long + 1)].tolist(), times[np.append(long, -1)].tolist(), strict=True))


def _sample(stream: Stream, start_s: float, rate_hz: float, out: np.ndarray) -> None:
    """Fill ``out`` with the stream's values on the grid from ``start_s``."""
    times, length = stream.times_s, out.shape[1]
    slack_s = 0.1 / rate_hz
    first, stop = np.searchsorted(times, [start_s - slack_s, start_s + (length - 1) / rate_hz + slack_s])
    # Timestamps rounded to the millisecond are a little off a grid that the samples are really on.
    if stop - first == length and on_grid(times[first:stop], start_s, rate_hz, min(slack_s, 1.001e-3)):
        out[:] = stream.values[:, first:stop]
    else:
        from harlab.signal.uneven import onto_grid  # loads numba, which evenly sampled files do without

        for part in spill.pieces(length, 8 * len(out)):
            a, b = max(part.start - _MARGIN, 0), min(part.stop + _MARGIN, length)
            first, stop = np.searchsorted(times, start_s + np.array([a, b - 1]) / rate_hz + [-slack_s, slack_s])
            near = slice(max(first - 1, 0), stop + 1)
            values = onto_grid(times[near], stream.values[:, near], start_s + a / rate_hz, rate_hz, b - a)
            out[:, part] = values[:, part.start - a : part.stop - a]
    if stream.scale != 1:
        out *= np.float32(stream.scale)
