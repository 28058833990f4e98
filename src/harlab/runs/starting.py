"""``init=RUN``: which stored encoder a fold starts from."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from harlab._support.parts import Part
from harlab.errors import HarlabError, listing, warn
from harlab.models.assembled import Network
from harlab.networks.transplant import Transplant
from harlab.pipeline.pipeline import Pipeline, load_pipelines
from harlab.runs.settings import Init

_FEWEST_COMPONENTS, _LABELS_FOR_A_COMPONENT = 8, 6
_LR_SHARE, _LABELS_TO_FINE_TUNE = 0.1, 1000  # with about a hundred, fine-tuning cost three to four points


@dataclass(frozen=True)
class Start:
    """One stored encoder, as a part of a new network.

    Attributes:
        weights: For that part.
        people: Everyone whose data it has seen.
    """

    part: Part
    weights: dict[str, Any]
    people: set[str]


class StoredEncoders:
    """The models of a run's folds."""

    def __init__(self, init: Init) -> None:
        self.init = init
        self.pipelines = load_pipelines(init.run)
        if not isinstance(self.pipelines[0].model, Network):
            raise HarlabError(
                f"init={init.run} holds model={self.pipelines[0].name}, which has no encoder. "
                "Give the run of a network, such as bodynet."
            )

    def start_for(self, tested: Collection[str], n_labels: int) -> Start:
        """The one that saw the fewest of the people who will be tested."""
        pipeline = min(self.pipelines, key=lambda pipeline: len(pipeline.people.intersection(tested)))
        if known := sorted(pipeline.people.intersection(tested)):
            warn(
                f"This score leaks: init={self.init.run} was trained on the test subjects {listing(known, 6)}. "
                "Pretrain with the same split, or on other people."
            )
        share = self.init.lr_share
        if share is None:
            share = _LR_SHARE if n_labels >= _LABELS_TO_FINE_TUNE else 0.0
        return _start(pipeline, share, max(_FEWEST_COMPONENTS, n_labels // _LABELS_FOR_A_COMPONENT))


def _start(pipeline: Pipeline, lr_share: float, components: int) -> Start:
    network = pipeline.model
    assert isinstance(network, Network)
    encoder = network.chosen_parts()[0]
    assert encoder
    facts = {name: value for name, value in network.facts.items() if encoder.asks_for(name)}
    arguments = {
        "encoder": {"_target_": encoder.target, **encoder.arguments, **facts},
        "own_channels": list(network.signature.channel_names),
        "own_rate_hz": network.signature.rate_hz,
        "canonical_frame": network.canonical_frame,
        "optional_sensors": network.optional_sensors,
        "lr_share": lr_share,
        "components": components,
    }
    weights = network.encoder.state_dict(prefix="encoder.") | network.scale.state_dict(prefix="own_scale.")
    part = Part("encoder", f"{Transplant.__module__}.{Transplant.__name__}", arguments, encoder.name)
    return Start(part, weights, pipeline.people)
