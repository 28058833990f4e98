"""Giving a recording the channels and the rate that a model or a dataset needs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from harlab._support import spill
from harlab.errors import HarlabError, listing
from harlab.recordings.channels import Channel, vectors
from harlab.recordings.recording import Recording
from harlab.signal import quaternions
from harlab.signal.gravity import linear_acceleration
from harlab.signal.resampling import resample


def suppliable(available: Sequence[str]) -> dict[str, int]:
    """Each channel that can be had, with the row that supplies it. Total acceleration can supply linear."""
    rows = {name: row for row, name in enumerate(available)}
    for name, row in list(rows.items()):
        if (channel := Channel.parse(name)).sensor == "acc":
            rows.setdefault(channel._replace(sensor="linacc").name, row)
    return rows


def source_rows(available: Sequence[str], wanted: Sequence[str], owner: str) -> list[int]:
    """The row that supplies each wanted channel."""
    rows = suppliable(available)
    if missing := [name for name in wanted if name not in rows]:
        raise HarlabError(
            f"{owner} lacks the channels {listing(missing, 6)}; it has {listing(available, 12)}. "
            f"Train on channels that both have, with {_shared_selection(available, wanted)}."
        )
    return [rows[name] for name in wanted]


def _shared_selection(available: Sequence[str], wanted: Sequence[str]) -> str:
    """The override that leaves only the wanted channels that can be had, in some form."""
    usable = suppliable(wanted)
    shared = dict.fromkeys(Channel.parse(name).sensor for name in available if name in usable)
    same_units = {Channel.parse(name).unit for name in available} >= {Channel.parse(name).unit for name in wanted}
    return f"data.sensors=[{','.join(shared)}]" if shared and same_units else "data.units and data.sensors"


def with_channels(recording: Recording, wanted: Sequence[str]) -> Recording:
    """Pick channels by name, deriving linear acceleration where only total acceleration was recorded."""
    if recording.channel_names == tuple(wanted):
        return recording
    signal = spill.empty((len(wanted), recording.n_samples))
    for own, name, row in zip(
        signal, wanted, source_rows(recording.channel_names, wanted, recording.name), strict=True
    ):
        own[:] = recording.signal[row]
        for first, stop, _ in () if name in recording.channel_names else recording.pieces:
            own[first:stop] = linear_acceleration(own[first:stop], recording.rate_hz)
    return replace(recording, signal=signal, channel_names=wanted)


def tidy_quaternions(signal: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """Give the quaternions among the rows of ``signal`` unit length and a continuous sign."""
    if groups := vectors(names, "quat").values():
        signal = signal.copy()
    for rows in groups:
        signal[rows] = quaternions.continuous(quaternions.normalise(signal[rows]))
    return signal


def at_rate(recording: Recording, rate_hz: float) -> Recording:
    if recording.rate_hz == rate_hz:
        return recording
    names = recording.channel_names
    step = recording.rate_hz / rate_hz
    pieces = (tidy_quaternions(recording.signal[:, first:stop], names) for first, stop, _ in recording.pieces)
    pool = spill.Pool()
    resampled = [pool.keep(tidy_quaternions(resample(piece, step), names)) for piece in pieces]
    return recording.with_pieces(resampled, rate_hz)


def conform(recording: Recording, channel_names: Sequence[str], rate_hz: float) -> Recording:
    return at_rate(with_channels(recording, channel_names), rate_hz)
