"""``evaluate.py`` and ``harlab-evaluate``. Each file of ``conf/task/`` names the function that does it."""

from hydra.utils import get_method
from omegaconf import DictConfig

from harlab.cli.launch import begin, launch
from harlab.cli.mistakes import short_errors


def main() -> None:
    with short_errors():
        launch("evaluate", job)


@short_errors()  # here too, or Hydra adds a line of its own
def job(config: DictConfig) -> None:
    settings = begin(config)
    get_method(settings["task"]["function"])(settings)
