"""``evaluate.py`` and ``harlab-evaluate``. Each file of ``conf/task/`` names the function that does it."""

from collections.abc import Sequence
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.utils import get_method
from omegaconf import DictConfig, OmegaConf

from harlab.cli.launch import begin, launch
from harlab.cli.mistakes import short_errors
from harlab.errors import warn


def main() -> None:
    with short_errors():
        launch("evaluate", job)


@short_errors()  # here too, or Hydra adds a line of its own
def job(config: DictConfig) -> None:
    overrides: Any = OmegaConf.to_container(HydraConfig.get().overrides.task)
    evaluate(begin(config), overrides)


def evaluate(config: dict[str, Any], overrides: Sequence[str] = ()) -> None:
    from harlab.runs.idle import idle_in_evaluation, idle_notes

    for note in idle_notes(overrides, idle_in_evaluation(config)):
        warn(note)
    get_method(config["task"]["function"])(config)
