"""``init=RUN``: which stored encoder a fold starts from."""

from dataclasses import dataclass
from typing import Any

from harlab._support.parts import Part
from harlab.errors import HarlabError
from harlab.models.assembled import Network
from harlab.networks.transplant import Transplant
from harlab.pipeline.pipeline import Pipeline
from harlab.pipeline.seen import Seen, leaked
from harlab.runs.settings import Init
from harlab.runs.stored import load_pipelines

_FEWEST_COMPONENTS, _LABELS_FOR_A_COMPONENT = 8, 6
_LR_SHARE, _LABELS_TO_FINE_TUNE = 0.1, 1000  # with about a hundred, fine-tuning cost three to four points


@dataclass(frozen=True)
class Start:
    """One stored encoder, as a part of a new network, with the weights for that part."""

    part: Part
    weights: dict[str, Any]


class StoredEncoders:
    """The models of a run's folds."""

    def __init__(self, init: Init) -> None:
        self.init = init
        self.pipelines = load_pipelines(init.run)
        first = next(iter(self.pipelines.values()))
        if not isinstance(first.model, Network):
            raise HarlabError(
                f"init={init.run} holds model={first.name}, which has no encoder. "
                "Give the run of a network, such as bodynet."
            )

    def for_fold(self, fold_name: str, tested: Seen, allowed: Seen) -> Pipeline:
        """The one that leaks the fewest tested people; among equals, that of the fold of the same name."""

        def unfitness(name: str) -> tuple[int, bool]:
            return len(leaked(self.pipelines[name].seen.values(), tested, allowed)), name != fold_name

        return self.pipelines[min(self.pipelines, key=unfitness)]

    def start(self, pipeline: Pipeline, n_labels: int) -> Start:
        lr_share = self.init.lr_share
        if lr_share is None:
            lr_share = _LR_SHARE if n_labels >= _LABELS_TO_FINE_TUNE else 0.0
        components = max(_FEWEST_COMPONENTS, n_labels // _LABELS_FOR_A_COMPONENT)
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
        return Start(part, weights)
