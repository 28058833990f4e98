"""A run that an earlier release began goes on under that release's defaults, so that its command still works."""

from collections.abc import Sequence

from harlab._support.arguments import subset
from harlab._support.console import say
from harlab._support.parts import Config
from harlab.compat.plans import AS_FORMAT_1_READ, AS_FORMAT_2_READ
from harlab.runs.folder import RunFolder, essential

# A model's file sets these, so they are where defaults change between releases.
_RECIPE = ("model", "encoder", "head", "augmentation", "features", "segment", "trainer", "at_least", "batch_size")


def with_earlier_defaults(config: Config, overrides: Sequence[str]) -> Config:
    """``config``, with the stored recipe if its ``run_dir`` holds such a run and no override contradicts it."""
    folder = RunFolder(config["run_dir"])
    if not (folder.finished_folds() and "begun_in_format" in folder.plan):
        return config
    stored = folder.settings
    earlier = {key: value for key, value in config.items() if key not in _RECIPE}
    earlier |= {key: value for key, value in stored.items() if key in _RECIPE}
    earlier["data"] = config["data"] | subset(stored["data"], *AS_FORMAT_2_READ)
    if folder.plan["begun_in_format"] == 1:
        earlier["data"] |= subset(stored["data"], *AS_FORMAT_1_READ)
    old, new = essential(earlier), essential(config)
    changed = [key for key in old | new if old.get(key) != new.get(key)]
    named = ["model.name", *(override.lstrip("+~").partition("=")[0] for override in overrides)]
    named = [f"{key}.name" if "name" in _node(config, key) else key for key in named]
    if not changed or any(f"{key}.".startswith(f"{name}.") for key in changed for name in named):
        return config
    say(f"An earlier release began {folder.path}, so it keeps the settings in its config.yaml.")
    return earlier


def _node(config: Config, key: str) -> Config:
    return node if isinstance(node := config.get(key), dict) else {}
