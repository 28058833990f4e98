"""A pipeline's first stage: from any device's channels and rate to the model's, for a recording or live."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from harlab._support import spill
from harlab.errors import listing, require
from harlab.recordings.channels import Channel
from harlab.recordings.conform import conform, source_rows, suppliable, tidy_quaternions, with_channels
from harlab.recordings.recording import Recording
from harlab.signal import gravity, resampling


@dataclass(frozen=True)
class Conform:
    """Matches channels by name, derives what it can, and resamples.

    Attributes:
        channel_names: What a recording must supply: the model's channels, and any that the segmenter reads.
        optional_sensors: Those that it may lack. They are then zero.
        ios_sign: Whether the model was trained on iOS's acceleration as iOS gives it, as all of format 1 were.
    """

    channel_names: Sequence[str]
    rate_hz: float
    optional_sensors: Sequence[str]
    ios_sign: bool

    def matched(self, channel_names: Sequence[str], owner: str) -> tuple[list[str], list[str]]:
        """The names under which the model takes these channels, and those of its own that they supply.

        A model of one nameless unit takes any single unit. ``owner`` is named if a channel is lacking.
        """
        channels = list(map(Channel.parse, channel_names))
        units = {channel.unit for channel in channels}
        if not any(Channel.parse(name).unit for name in self.channel_names):
            require(
                len(units) == 1 or "" in units,
                f"The model reads one worn unit, and there are {listing(sorted(units))}. "
                "Choose one with task.unit, or with data.units for a dataset.",
            )
            channels = [channel._replace(unit="") if len(units) == 1 else channel for channel in channels]
        names = [channel.name for channel in channels]
        present = [
            name
            for name in self.channel_names
            if name in suppliable(names) or Channel.parse(name).sensor not in self.optional_sensors
        ]
        source_rows(names, present, owner)
        return names, present

    def completed(self, signal: np.ndarray, present: Sequence[str], reverse: bool = False) -> np.ndarray:
        """With zeros for the absent channels and, if asked, the other sign of acceleration."""
        if len(present) == len(self.channel_names) and not reverse:
            return signal
        whole = spill.empty((len(self.channel_names), signal.shape[1]))
        for own, name in zip(whole, self.channel_names, strict=True):
            own[:] = signal[present.index(name)] if name in present else 0
            if reverse and Channel.parse(name).sensor in ("acc", "linacc"):
                own *= -1
        return whole

    def __call__(self, recording: Recording) -> Recording:
        names, present = self.matched(recording.channel_names, recording.name)
        recording = conform(replace(recording, channel_names=names), present, self.rate_hz)
        reverse = recording.acc_reversed and self.ios_sign
        return replace(
            recording,
            signal=self.completed(recording.signal, present, reverse),
            channel_names=self.channel_names,
            acc_reversed=recording.acc_reversed and not reverse,
        )


class LiveConform:
    """Gives the samples that :class:`Conform` gives for the whole, as soon as later ones can no longer change them.

    Attributes:
        delay_s: How far resampling and the removal of gravity look ahead; without them it is zero.
    """

    def __init__(self, stage: Conform, rate_hz: float, channel_names: Sequence[str]) -> None:
        require(0 < rate_hz < math.inf, f"rate_hz must be positive, not {rate_hz}.")
        self._stage = stage
        self._rate_hz = rate_hz
        self._names, self._present = stage.matched(channel_names, "The stream")
        self._step = rate_hz / stage.rate_hz
        self._margin = 0 if self._step == 1 else resampling.reach(self._step)  # in samples that arrive
        if not set(self._present) <= set(self._names):
            self._margin += math.ceil(gravity.REACH_S * rate_hz)
        self.delay_s = self._margin / rate_hz
        self._held = np.empty((len(self._names), 0), np.float32)
        self._dropped = 0  # samples that arrived and are no longer held
        self._taken = 0  # at the model's rate

    def add(self, samples: np.ndarray) -> None:
        """Take ``(channels, n)``, or one sample ``(channels,)``."""
        samples = np.asarray(samples, np.float32)
        samples = samples[:, None] if samples.ndim == 1 else samples
        require(
            samples.ndim == 2 and len(samples) == len(self._names),
            f"Expected the shape ({len(self._names)}, n), not {samples.shape}.",
        )
        require(np.isfinite(samples).all(), "The samples hold NaN or infinity. Fill them, or call flush() at a gap.")
        self._held = np.concatenate([self._held, samples], axis=1)

    def n_settled(self, ended: bool) -> int:
        """How many samples at the model's rate are final, counted from the start."""
        arrived = self._dropped + self._held.shape[1]
        if ended and arrived:
            return resampling.resampled_length(arrived, self._step)
        return max(0, math.floor((arrived - self._margin) / self._step))

    def take(self, stop: int) -> np.ndarray:
        """The model's samples from where the last call ended, up to ``stop``."""
        if stop <= self._taken:
            return np.empty((len(self._stage.channel_names), 0), np.float32)
        if self._step != 1:
            self._held = tidy_quaternions(self._held, self._names)
        signal = with_channels(Recording(self._held, self._rate_hz, self._names), self._present).signal
        positions = np.arange(self._taken, stop) * self._step - self._dropped
        signal = resampling.sample_at(resampling.anti_alias(signal, self._step), positions)
        if self._step != 1:
            signal = tidy_quaternions(signal, self._present)
        keep_from = max(0, math.floor(stop * self._step) - self._margin - 1)
        self._held = self._held[:, keep_from - self._dropped :]
        self._dropped, self._taken = keep_from, stop
        return self._stage.completed(signal, self._present)
