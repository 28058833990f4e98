"""A stored encoder at work on other data: another rate, more units, other sensors beside its own."""

from collections.abc import Sequence
from typing import Self

import torch
from torch import Tensor, nn
from torch.nn import functional

from harlab.errors import listing, require
from harlab.features.frame import CanonicalFrame
from harlab.networks import takes_sensor_units
from harlab.networks.body_inputs import BodyInputs
from harlab.networks.layers import ChannelScale
from harlab.networks.lengths import resized
from harlab.recordings.channels import Channel


class Transplant(nn.Module):
    """Gives ``encoder`` its input as it was trained on it. An encoder of one unit is applied to each in turn.

    The levels of ``BodyInputs`` join its output, since the new classes may depend on what it learned to ignore,
    such as posture. Its normalisation keeps the stored statistics, which a few labels would only upset.

    Args:
        own_channels, own_rate_hz, canonical_frame, optional_sensors: Those of the network that it came from.
        lr_share: Its share of the learning rate. With 0 it is frozen.
        components: Its output is reduced to this many principal components of the training windows. With few
            labels, hundreds of channels would drown the levels in chance differences. ``None`` keeps them all.
    """

    sensor_units = True
    rows: Tensor
    axes: Tensor

    def __init__(
        self,
        channel_names: Sequence[str],
        rate_hz: float,
        length: int,
        encoder: nn.Module,
        own_channels: Sequence[str],
        own_rate_hz: float,
        canonical_frame: bool = False,
        optional_sensors: Sequence[str] = (),
        lr_share: float = 0.1,
        components: int | None = None,
    ) -> None:
        super().__init__()
        self.encoder = encoder.requires_grad_(lr_share > 0)
        self.lr_share = lr_share
        self.stretch = own_rate_hz / rate_hz
        self.frame = CanonicalFrame(own_channels) if canonical_frame else nn.Identity()
        self.own_scale = ChannelScale(len(own_channels))
        self.register_buffer("rows", torch.tensor(_rows(own_channels, channel_names, optional_sensors)), False)
        self.inputs = BodyInputs(channel_names)
        self.level_scale = ChannelScale(self.inputs.n_units * self.inputs.n_levels)
        with torch.no_grad():
            width = self.eval().encoded(torch.zeros(2, len(channel_names), length)).shape[1]
        self.train()
        self.reduces = components is not None and components < width
        if components and self.reduces:
            self.step_scale = ChannelScale(width)
            self.register_buffer("axes", torch.zeros(components, width))

    @torch.no_grad()
    def fit_scale(self, signals: Tensor) -> None:
        self.inputs.fit(signals)
        _fit(self.level_scale, self._levels(signals))
        if self.reduces:
            embedding = torch.cat([self.eval().encoded(x).mean(dim=2, keepdim=True) for x in signals.split(64)])
            self.train()
            _fit(self.step_scale, embedding)
            _, sizes, axes = torch.linalg.svd(self.step_scale(embedding)[..., 0], full_matrices=False)
            spreads = (sizes[:, None] + 0.01 * sizes[0] + 1e-6) / len(signals) ** 0.5
            self.axes[: len(axes)] = (axes / spreads)[: len(self.axes)]

    def train(self, mode: bool = True) -> Self:
        super().train(mode)
        for module in self.encoder.modules():
            if not self.lr_share or isinstance(module, nn.modules.batchnorm._BatchNorm):
                module.eval()
        return self

    def _levels(self, x: Tensor) -> Tensor:
        return self.inputs(x)[1].flatten(1)[..., None]

    def encoded(self, x: Tensor) -> Tensor:
        """The stored encoder's own steps."""
        with torch.autocast(x.device.type, enabled=False):
            own = functional.pad(x, (0, 0, 0, 1))[:, self.rows].flatten(0, 1)  # the added row is for what is absent
            own = self.frame(own if self.stretch == 1 else resized(own, max(2, round(x.shape[2] * self.stretch))))
        steps = self.encoder(own if takes_sensor_units(self.encoder) else self.own_scale(own))
        return steps.unflatten(0, (-1, len(self.rows))).flatten(1, 2)

    def forward(self, x: Tensor) -> Tensor:
        steps = self.encoded(x)
        with torch.autocast(x.device.type, enabled=False):
            levels = self.level_scale(self._levels(x))
            steps = self.axes @ self.step_scale(steps.to(x.dtype)) if self.reduces else steps
        return torch.cat([steps, levels.to(steps.dtype).expand(-1, -1, steps.shape[2])], dim=1)


def _fit(scale: ChannelScale, values: Tensor) -> None:
    """A channel that hardly varies in a few examples must not become huge in the next."""
    scale.mean[:] = values.mean(dim=0)
    scale.gain[:] = 1 / (values.std(dim=0, correction=0) + 0.01)


def _rows(wanted: Sequence[str], available: Sequence[str], optional: Sequence[str]) -> list[list[int]]:
    """For each application of the encoder, the row of each of its channels; ``len(available)`` if it is absent."""
    row = {Channel.parse(name): index for index, name in enumerate(available)}
    own = [Channel.parse(name) for name in wanted]
    choices = [own]
    if len({channel.unit for channel in own}) == 1:
        choices = [[channel._replace(unit=unit) for channel in own] for unit in dict.fromkeys(c.unit for c in row)]
    usable = [channels for channels in choices if all(c in row or c.sensor in optional for c in channels)]
    require(
        usable,
        f"The encoder of `init` reads {listing(wanted, 9)}, and this data has {listing(available, 9)}. "
        "Pretrain on channels that both have, with data.sensors and data.units.",
    )
    return [[row.get(channel, len(row)) for channel in channels] for channels in usable]
