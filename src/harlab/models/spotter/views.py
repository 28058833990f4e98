"""A stream as steps, each seen in several ways. How the samples are chunked changes nothing."""

import math

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view

from harlab.networks.lengths import resized
from harlab.networks.transplant import Transplant

N_VIEWS = 3
_RECENT_S = 1.5
_LIVELY_S = 0.3
_CONTEXT_S = 0.64  # an encoder reads windows of four times this, and their middle halves are kept
_WINDOWS_AT_ONCE = 64


class Views:
    """Of one unbroken stretch. Its rows are three views of every channel, and then any encoder's output.

    The views are the level, which holds the posture; the change from the recent level, which is much the same however
    a device sits; and the liveliness, which tells that a limb shakes without asking for the same number of shakes.

    Attributes:
        ahead: The most steps that it reads beyond one before it gives that one.
    """

    def __init__(self, n_channels: int, rate_hz: float, step: int, encoder: Transplant | None) -> None:
        step_s = step / rate_hz
        self._step = step
        self._encoder = encoder
        self._context = math.ceil(_CONTEXT_S / step_s) if encoder else 0
        self._hop = 2 * self._context if encoder else 1
        self.ahead = self._hop - 1 + self._context
        self._recent, self._lively = _Fading(step_s / _RECENT_S), _Fading(step_s / _LIVELY_S)
        self._held = np.empty((n_channels, 0), np.float32)
        self._last: np.ndarray | None = None
        self._begun = False

    def push(self, samples: np.ndarray, ended: bool) -> np.ndarray | None:
        """``(rows, steps)`` for the steps that these samples complete, if any. Each end's sample is held beyond it."""
        margin, hop = self._context * self._step, self._hop * self._step
        if samples.size and not self._begun:
            samples, self._begun = np.pad(samples, ((0, 0), (margin, 0)), "edge"), True
        held = self._held = np.concatenate([self._held, samples], axis=1)
        waiting = held.shape[1] - margin
        n_steps = math.ceil(waiting / self._step) if ended else (waiting - margin) // hop * self._hop
        if n_steps <= 0:
            return None
        if ended:
            held = np.pad(held, ((0, 0), (0, -waiting % hop + margin)), "edge")
        self._held = held[:, n_steps * self._step :]
        level = sum(held[:, margin + k :: self._step][:, :n_steps].astype(float) for k in range(self._step))
        views = self._of_levels(np.divide(level, self._step))
        if self._encoder:
            views.append(self._encoded(self._encoder, held)[:, :n_steps])
        return np.concatenate(views, dtype=np.float32)

    def _of_levels(self, level: np.ndarray) -> list[np.ndarray]:
        moves = np.abs(np.diff(level, prepend=level[:, :1] if self._last is None else self._last))
        self._last = level[:, -1:]
        return [level, level - self._recent(level), self._lively(moves)]

    @torch.no_grad()
    def _encoded(self, encoder: Transplant, held: np.ndarray) -> np.ndarray:
        hop = self._hop * self._step
        windows = sliding_window_view(held, 2 * hop, axis=1)[:, ::hop].swapaxes(0, 1)
        middles = []
        for first in range(0, len(windows), _WINDOWS_AT_ONCE):
            x = torch.tensor(windows[first : first + _WINDOWS_AT_ONCE], dtype=torch.float32, device=encoder.rows.device)
            steps = resized(encoder.encoded(x), 2 * self._hop)
            middles += list(steps[:, :, self._context : -self._context].cpu().numpy())
        return np.concatenate(middles, axis=1)


class _Fading:
    """An exponential moving average, which begins at the first value."""

    def __init__(self, decay: float) -> None:
        self._kept = math.exp(-decay)
        self._state: np.ndarray | None = None

    def __call__(self, values: np.ndarray) -> np.ndarray:
        from scipy.signal import lfilter  # slow to import

        state = self._kept * values[:, :1] if self._state is None else self._state
        means, self._state = lfilter([1 - self._kept], [1, -self._kept], values, zi=state)
        return means
