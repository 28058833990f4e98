"""``init=pretrain:OBJECTIVE``: a self-supervised run on the same data and folds, kept in the cache."""

from dataclasses import replace
from typing import Any

from omegaconf import OmegaConf

from harlab._support.code_hashes import package_key
from harlab._support.console import say
from harlab._support.shipped import config_folder
from harlab._support.storage import digest
from harlab.datamodules.corpus import Corpus
from harlab.errors import check_choice
from harlab.runs.folder import essential
from harlab.runs.loop import Run
from harlab.runs.settings import TrainSettings

_PREFIX = "pretrain:"


def with_pretraining(settings: TrainSettings, corpus: Corpus) -> TrainSettings:
    """The settings with ``init`` as a run folder, which is trained first unless an earlier command did that."""
    if not (settings.init and settings.init.run.startswith(_PREFIX)):
        return settings
    name = settings.init.run.removeprefix(_PREFIX)
    check_choice("objective after init=pretrain:", name, ["simclr", "masked"])
    chosen: Any = OmegaConf.to_container(OmegaConf.load(config_folder() / "objective" / f"{name}.yaml"))
    config = settings.config | chosen | {"objective": {"name": name} | chosen["objective"]}
    # No label may reach the encoder, whether through the sampling or through the choice of an epoch.
    config |= {"init": None, "freeze": False, "balanced_sampling": 0.0, "callbacks": {}, "logger": None}
    config["early_stopping"] = config["early_stopping"] | {"enabled": False}
    config["validation"] = {"subject_share": settings.validation_share}  # so that the same people are held out
    config["split"] = config["split"] | {"labels_per_class": None, "fold": settings.fold}
    key = digest(essential(config), corpus.fingerprint, settings.model.code_key(), package_key())
    folder = corpus.cache.folder / "pretrained" / key
    say(f"Pretraining with objective={name}: {folder}")
    with Run(TrainSettings.of(config | {"run_dir": str(folder)}), corpus).execute():
        return replace(settings, init=replace(settings.init, run=str(folder)))
