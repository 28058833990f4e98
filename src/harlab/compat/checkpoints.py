"""Reading the checkpoints of earlier formats as if they were of today's. The files themselves are not changed."""

from typing import Any

import torch

_RENAMED_WEIGHTS = {"embed.3.": "head.project.0.", "embed.4.": "head.project.1.", "embed.": "encoder."}


def stages_of_format_2(content: dict[str, Any]) -> dict[str, Any]:
    """Formats 1 and 2 kept a pipeline's other stages among the model's own keys, and only the names of people."""
    trained_on, settings = content["trained_on"], content["settings"]
    prefix = "" if trained_on["data"] == "combined" else f"{trained_on['data']}/"
    return {
        "settings": {group: settings[group] for group in ("segment", "features")},
        "data_name": trained_on["data"],
        "conform": {
            "channel_names": content["inputs"],
            "rate_hz": content["signature"]["rate_hz"],
            "optional_sensors": settings["model"].get("optional_sensors", []),
            "ios_sign": trained_on.get("ios_sign", True),
        },
        "preparation": content["preparation"],
        "bout_lengths": {},
        "seen": {
            "training": dict.fromkeys(prefix + subject for subject in trained_on["subjects"]),
            "init/training": dict.fromkeys(trained_on.get("earlier", ())),
        },
    }


@torch.no_grad()
def encode_prototypes_of_format_1(network: Any, checkpoint: dict[str, Any]) -> None:
    """``softdtw_nn`` kept its prototypes as standardised signals. Encoded once, they give the same scores."""
    if (signals := checkpoint["state_dict"].get("prototypes")) is None:
        return
    weights = {"head.prototypes": network.head.prototypes}
    for name, value in checkpoint["state_dict"].items():
        old = next((prefix for prefix in _RENAMED_WEIGHTS if name.startswith(prefix)), None)
        weights[_RENAMED_WEIGHTS[old] + name.removeprefix(old) if old else name] = value
    del weights["prototypes"]
    weights["head.log_sharpness"] = weights.pop("log_sharpness")
    network.load_state_dict(weights)
    network.eval()
    checkpoint["state_dict"] = weights | {"head.prototypes": network.head.project(network.encoder(signals))}
    spread = torch.where(network.scale.gain > 0, 1 / network.scale.gain, 0)
    network.exemplars_ = list((signals * spread + network.scale.mean).numpy())
