"""``model=convnet`` and ``model=softdtw_nn`` had their layers' settings under ``model`` before there were parts.

Those settings remain as other names for the parts' own, which ``conf/encoder`` and ``conf/head`` read. Here they
also stand in for the parts that an old checkpoint, or a user's old config, does not name.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from harlab._support.parts import Part
from harlab.compat.checkpoints import encode_prototypes_of_format_1
from harlab.errors import check_choice, check_count
from harlab.models.assembled import Network
from harlab.networks.softdtw_head import SoftDtwHead
from harlab.networks.transplant import Transplant

_CONV_ENCODER = "harlab.networks.convnet.ConvEncoder"


class ConvNet(Network):
    def __init__(
        self, widths: Sequence[int] = (64, 64, 128, 128), size: int = 5, dropout: float = 0.2, **training: Any
    ) -> None:
        super().__init__(**training)
        self.widths = widths
        self.size = size
        self.dropout = dropout

    def chosen_parts(self) -> tuple[Part, Part]:
        encoder, head = super().chosen_parts()
        return (
            encoder or Part("encoder", _CONV_ENCODER, {"widths": self.widths, "size": self.size}),
            head or Part("head", "harlab.networks.linear_head.LinearHead", {"dropout": self.dropout}),
        )


class SoftDtwNeighbours(Network):
    """``embedding`` replaces the encoder by ``none``, ``channels`` or ``conv``, and the head's extras by none."""

    def __init__(
        self,
        prototypes: int = 2,
        embedding: str | None = "conv",
        width: int = 64,
        gamma: float = 1.0,
        band: int | None = None,
        **training: Any,
    ) -> None:
        super().__init__(**training)
        check_count("model.prototypes", prototypes)
        check_count("model.width", width, 2)
        check_choice("model.embedding", embedding, ["none", "channels", "conv", None])
        self.per_class = prototypes
        self.embedding = embedding
        self.width = width
        self.gamma = gamma
        self.band = band

    def chosen_parts(self) -> tuple[Part | None, Part]:
        encoder, head = super().chosen_parts()
        arguments = {"prototypes": self.per_class, "gamma": self.gamma, "band": self.band}
        head = head or Part("head", "harlab.networks.softdtw_head.SoftDtwHead", arguments)
        if self.embedding is None or (encoder and encoder.is_a(Transplant)):
            return encoder, head
        own = {
            "none": Part("encoder", "torch.nn.Identity"),
            "channels": Part("encoder", "harlab.networks.channel_weights.ChannelWeights"),
            "conv": Part("encoder", _CONV_ENCODER, {"widths": [self.width] * 3}),
        }
        if head.is_a(SoftDtwHead):
            projection = self.width // 2 if self.embedding == "conv" else None
            plain = {"projection": projection, "max_steps": None, "dropout": 0.0}
            head = replace(head, arguments={**head.arguments, **plain})
        return own[self.embedding], head

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        encode_prototypes_of_format_1(self, checkpoint)
        super().on_load_checkpoint(checkpoint)
