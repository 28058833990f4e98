"""Opening the trained pipelines of a run folder, a checkpoint or a built-in model."""

from pathlib import Path

from harlab._support.shipped import model_path
from harlab.errors import require
from harlab.pipeline.committee import Committee
from harlab.pipeline.pipeline import Pipeline
from harlab.pipeline.predictor import Predictor
from harlab.runs.folder import RunFolder


def load_model(path: str | Path, *, trust: bool = False) -> Predictor:
    """Load a checkpoint, or a run folder, whose folds then predict together by their mean probability.

    ``builtin:daily_life`` and ``builtin:everyday`` are the models that come with harlab.

    A checkpoint may name only model parts: harlab's, torch's, scikit-learn's and subclasses of them.
    ``trust=True`` lifts that limit.
    """
    return Predictor(load_committee(path, trust))


def load_committee(run: str | Path, trust: bool = False) -> Committee:
    pipelines = list(load_pipelines(run, trust).values())
    for pipeline in pipelines:
        pipeline.model.eval()
    return Committee(pipelines)


def load_pipelines(run: str | Path, trust: bool = False) -> dict[str, Pipeline]:
    """Those of a run's finished folds, by name; or the one of a checkpoint or a built-in model."""
    path = model_path(run)
    if (file := path / "model.ckpt" if path.is_dir() else path).is_file():
        return {"": Pipeline.load(file, trust)}
    folder = RunFolder.existing(path)
    names = [name for name in folder.finished_folds() if folder.checkpoint(name).exists()]
    require(names, f"{path} holds no trained model. Give a run of train.py that has finished a fold.")
    return {name: Pipeline.load(folder.checkpoint(name), trust) for name in names}
