"""A small transformer encoder (Vaswani et al. 2017) over short patches of the signal."""

import torch
from torch import Tensor, nn

from harlab.errors import require
from harlab.networks.layers import Decimation, Forms, convolution


class Transformer(nn.Module):
    """Patches of all channels become tokens, which get sinusoidal positions and attend to each other.

    The tokens come from two strided convolutions, not from one linear layer, and each block normalises first.
    Both make it train more steadily on little data.

    >>> Transformer(6, rate_hz=25, length=128)(torch.randn(2, 6, 128)).shape
    torch.Size([2, 64, 32])
    """

    def __init__(
        self,
        in_channels: int,
        rate_hz: float,
        length: int,
        width: int = 64,
        depth: int = 3,
        heads: int = 4,
        dropout: float = 0.0,
        forms: bool = False,
    ) -> None:
        super().__init__()
        require(width % (2 * heads) == 0, "encoder.width must be a multiple of twice encoder.heads.")
        self.decimate = Decimation(rate_hz, length)
        self.forms = Forms(forms)
        self.tokens = nn.Sequential(
            convolution(self.forms.count * in_channels, width, 5, stride=2), convolution(width, width, 5, stride=2)
        )
        self.blocks = nn.Sequential(
            *(
                nn.TransformerEncoderLayer(width, heads, 2 * width, dropout, "gelu", batch_first=True, norm_first=True)
                for _ in range(depth)
            ),
            nn.LayerNorm(width),
        )

    def forward(self, x: Tensor) -> Tensor:
        tokens = self.tokens(self.forms(self.decimate(x)).flatten(1, 2)).mT
        _, steps, width = tokens.shape
        rates = 10_000 ** -(torch.arange(0, width, 2, device=x.device) / width)
        angles = torch.arange(steps, device=x.device)[:, None] * rates
        positions = torch.stack([angles.sin(), angles.cos()], dim=2).flatten(1)
        return self.blocks(tokens + positions.to(tokens.dtype)).mT
