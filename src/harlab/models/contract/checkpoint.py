"""A checkpoint's file: written only if it can be read again, and read without running foreign code."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import torch

from harlab._support.parts import locate
from harlab._support.storage import atomic, check_version
from harlab.compat.checkpoints import stages_of_format_2
from harlab.decoding import Decoder
from harlab.errors import HarlabError, require
from harlab.features.examples import Extractor
from harlab.features.preparation import Preparation
from harlab.models.contract.packing import check_loadable, pack, unpack, untrusted
from harlab.segments.segments import Segmenter

FORMAT_VERSION = 3
ONLY_TO_TRAIN = ("objective.", "transforms.")  # weights that prediction does without
STAGES = "FoldData"  # the key of the pipeline's other stages: Lightning files a DataModule's state under its class
_MODEL_PARTS = (
    Segmenter,
    Decoder,
    Preparation,
    Extractor,
    torch.nn.Module,
    torch.optim.Optimizer,
    torch.optim.lr_scheduler.LRScheduler,
)


def write(path: Path, content: dict[str, Any]) -> None:
    fitted = {name: check_loadable(name, value) for name, value in content["fitted"].items()}
    with atomic(path) as scratch, scratch.open("wb") as file:
        torch.save(pack(content | {"fitted": {}}) | {"fitted": fitted}, file)


def read(path: str | Path, trust: bool, weights_only: bool = True, for_training: bool = True) -> dict[str, Any]:
    """Without ``for_training``, the objective and the augmentation are left out, and need not be importable."""
    path = Path(path).expanduser()
    require(path.is_file(), f"{path} does not exist. Give a checkpoint, such as RUN/folds/NAME/model.ckpt.")
    try:
        content = torch.load(path, map_location="cpu", weights_only=weights_only)
    except Exception:  # torch reports a bad file through many unrelated types
        raise HarlabError(f"{path} is damaged or is not a harlab checkpoint. Restore it or train again.") from None
    check_version(content.get("format_version") if isinstance(content, dict) else None, FORMAT_VERSION, path)
    if "inputs" in content:
        content[STAGES] = stages_of_format_2(content)
    if not for_training:
        content["settings"] = {k: v for k, v in content["settings"].items() if k not in ("objective", "augmentation")}
        content["state_dict"] = {k: v for k, v in content["state_dict"].items() if not k.startswith(ONLY_TO_TRAIN)}
    if not trust:
        check_targets(content["settings"])
    return {key: value if key == STAGES else unpack(value, trust) for key, value in content.items()}


def load_weights(model: torch.nn.Module, weights: Mapping[str, Any], strict: bool = True) -> None:
    try:
        model.load_state_dict(weights, strict)
    except RuntimeError as error:
        reason = str(error).splitlines()[1:2] or [str(error)]
        raise HarlabError(
            f"The checkpoint does not fit the model's layers, whose code or settings have changed: {reason[0].strip()}"
        ) from None


def check_targets(settings: Any) -> None:
    """Stored settings name classes to call. Only model parts may be named, or loading could run anything."""
    if isinstance(settings, str) and "${" in settings:
        raise untrusted(settings)
    if isinstance(settings, dict) and (name := settings.get("_target_")):
        target = locate(name)
        if not (isinstance(target, type) and (issubclass(target, _MODEL_PARTS) or hasattr(target, "__sklearn_tags__"))):
            raise untrusted(name)
    for value in settings.values() if isinstance(settings, dict) else settings if isinstance(settings, list) else ():
        check_targets(value)
