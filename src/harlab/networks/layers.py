"""Small parts that several networks share."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

_WORKING_HZ = 25
_FEWEST_SAMPLES = 48
TINY = 1e-3  # of a signal's usual movement: the least spread that has a logarithm
STILL = 1e-2  # below this spread, a standardised copy fades instead of blowing up noise


class ChannelScale(nn.Module):
    """Each channel as z-scores of the training part. A flat channel becomes zero."""

    mean: Tensor
    gain: Tensor

    def __init__(self, channels: int) -> None:
        super().__init__()
        for name in ("mean", "gain"):
            self.register_buffer(name, torch.ones(channels, 1))

    def fit(self, signals: np.ndarray, lengths: np.ndarray | None = None) -> None:
        """Samples beyond ``lengths`` are padding, and do not count."""
        padded = lengths is not None and (lengths < signals.shape[2]).any()
        own = np.arange(signals.shape[2]) < lengths[:, None] if padded and lengths is not None else ...
        for channel in range(signals.shape[1]):
            samples = signals[:, channel][own]
            mean, deviation = samples.mean(dtype=float), samples.std(dtype=float)
            self.mean[channel] = float(mean)
            self.gain[channel] = float(1 / deviation) if deviation > 1e-6 * abs(mean) + 1e-20 else 0.0

    def forward(self, x: Tensor) -> Tensor:
        return (x - self.mean).mul_(self.gain)


class Dropout(nn.Module):
    """Dropout from one random byte a value. On a CPU, torch's own takes as long as the rest of a small network."""

    def __init__(self, share: float) -> None:
        super().__init__()
        self.threshold = min(round(256 * share), 255)

    def forward(self, x: Tensor) -> Tensor:
        if not (self.training and self.threshold):
            return x
        words = torch.randint(-(2**63), 2**63 - 1, (-(-x.numel() // 8),), device=x.device)
        kept = words.view(torch.uint8)[: x.numel()].view(x.shape) >= self.threshold
        return x * kept.view(torch.uint8).to(x.dtype).mul_(256 / (256 - self.threshold))


def convolution(n_in: int, n_out: int, size: int, stride: int = 1) -> nn.Sequential:
    layer = nn.Conv1d(n_in, n_out, size, stride, padding=size // 2, bias=False)
    return nn.Sequential(layer, nn.BatchNorm1d(n_out), nn.ReLU(inplace=True))


class Decimation(nn.Module):
    """Averages neighbouring samples down to about 25 Hz, unless that would leave a window under 48 samples.

    An architecture's filters then span the same time on any device, and a fast device costs no more.
    """

    def __init__(self, rate_hz: float, length: int) -> None:
        super().__init__()
        self.factor = max(1, min(round(rate_hz / _WORKING_HZ), length // _FEWEST_SAMPLES))

    def forward(self, x: Tensor) -> Tensor:
        return functional.avg_pool1d(x, self.factor, ceil_mode=True) if self.factor > 1 else x


class Forms(nn.Module):
    """Each channel in bodynet's three forms: as it is, without the window's mean, and standardised in the window.

    bfloat16 would lose a tremor on top of gravity, so they are made before anything is rounded.

    >>> Forms()(torch.randn(2, 6, 125)).shape  # (n, forms, channels, time)
    torch.Size([2, 3, 6, 125])

    Args:
        wanted: Without it, the signal as it is stays the only form.
    """

    def __init__(self, wanted: bool = True) -> None:
        super().__init__()
        self.count = 3 if wanted else 1

    def forward(self, x: Tensor) -> Tensor:
        if self.count == 1:
            return x[:, None]
        centred = x - x.mean(dim=2, keepdim=True)
        return torch.stack([x, centred, centred / (spread_of(centred) + STILL)], dim=1)


def spread_of(centred: Tensor) -> Tensor:
    """The standard deviation over time, which is never quite zero."""
    return (centred.square().mean(dim=-1, keepdim=True) + TINY**2).sqrt()


def at_least(x: Tensor, length: int) -> Tensor:
    """For convolutions without padding: a window that is too short for them holds its last sample."""
    return functional.pad(x, (0, length - x.shape[2]), "replicate") if x.shape[2] < length else x
