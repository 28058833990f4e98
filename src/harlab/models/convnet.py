"""``model=convnet``: the convolutional encoder with the linear head."""

from collections.abc import Sequence
from typing import Any

from harlab._support.parts import Part
from harlab.models.assembled import Network


class ConvNet(Network):
    """The arguments describe its own two parts, which stand in for any that the settings do not choose."""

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
            encoder
            or Part("encoder", "harlab.networks.convnet.ConvEncoder", {"widths": self.widths, "size": self.size}),
            head or Part("head", "harlab.networks.linear_head.LinearHead", {"dropout": self.dropout}),
        )
