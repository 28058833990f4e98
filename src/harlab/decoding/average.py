"""The likeliest class of each step, after a moving average or without one."""

import math
from dataclasses import dataclass

import numpy as np

from harlab.decoding.decoder import Decoder, Decoding
from harlab.errors import require


@dataclass
class Average(Decoder):
    """Averages the probabilities over ``span_s`` around each step. With 0, each step stands alone."""

    span_s: float = 1.0

    def __post_init__(self) -> None:
        require(0 <= self.span_s < math.inf, f"decoder.span_s must be from 0, not {self.span_s}.")

    def start(self, lengths: np.ndarray, step_s: float, live: bool) -> Decoding:
        return _Averaging(int(self.span_s / 2 / step_s + 1e-6), len(lengths))


class _Averaging:
    def __init__(self, reach: int, n_classes: int) -> None:
        self.lag = reach
        self._held = np.zeros((reach, n_classes))

    def push(self, probabilities: np.ndarray, ended: bool) -> np.ndarray:
        after = np.zeros((self.lag * ended, probabilities.shape[1]))
        steps = np.concatenate([self._held, probabilities, after])
        n_settled = max(0, len(steps) - 2 * self.lag)
        self._held = steps[n_settled:]
        total = np.zeros_like(steps[:n_settled])
        for shift in range(2 * self.lag + 1):
            total += steps[shift : shift + n_settled]
        return total.argmax(axis=1)
