"""Every override changes the result, is refused, or is named in a warning.

Each setting under the given groups gets another value in turn. A new setting joins by itself, unless it is a text or
null: then ``OTHER`` needs a value for it.
"""

import warnings
from functools import cache

import numpy as np
import pytest

import harlab
from harlab import HarlabError, HarlabWarning
from harlab._support.storage import digest
from harlab.cli.launch import settings_for
from harlab.models.gradient import GradientModel
from harlab.runs.fitting import fit
from harlab.runs.settings import TrainSettings, flatten
from harlab.runs.study import Study

from generated import RATE_HZ, SIX, csv_text, movement, write_table

TRAINING = "batch_size balanced_sampling at_least early_stopping init_lr_share freeze unlabelled"
FEW = "at_least.epochs=2 at_least.steps=0 batch_size=16"
CASES = {
    f"model=mlp {FEW}": f"model features {TRAINING}",
    "model=knn": f"model features.augmentation.gain trainer.max_epochs data.window_s data.overlap {TRAINING}",
    "model=knn segment=cycles data.overlap=0.5": "segment data.window_s data.overlap",
    f"model=bodynet {FEW} trainer.precision=32-true": "model encoder head augmentation",
    f"model=softdtw_nn {FEW} augmentation=none": "model.discriminant model.width model.gamma model.band head",
    f"model=softdtw_nn {FEW} augmentation=none model.embedding=channels": "model.width encoder.size head",
    f"model=convnet {FEW} encoder=bodynet head=mean_max": "model.widths model.size model.dropout",
    f"model=convnet {FEW} init=builtin:everyday": "model.size encoder init_lr_share",
    "model=ensemble features=altun features.copies=0": "model",
    "model=dtw_nn model.k=3": "model",
    "model=figo": "model",
    "model=cav": "model",
    "model=cav_paper": "model.neighbours model.smoothing model.floor model.matching",
    "model=sax_motifs": "model",
}
OTHER = {
    **{"activation": "tanh", "scaling": "minmax", "axis": "z", "distance": "independent", "metric": "sax_dtw"},
    **{"pose": "quaternions", "sequences": "clustered", "cost": "paper", "evidence": "histogram", "unit": "arm"},
    **{"pca": 3, "smote": 2, "selection_alpha": 0.5, "band": 0, "barycentres": 1, "init_lr_share": 0.5},
    **{
        "optional_sensors": "[gyro]",
        "max_steps": 2,
        "frames": 2,
        "min_windows": 40,
        "stop_share": 0.5,
        "longest_s": 0.6,
    },
    **{
        "neighbourhood_s": 2.0,
        "height": 2.0,
        "drop": 4.0,
        "tumbled": 0.9,
        "epochs": 3,
        "steps": 30,
        "segment.steps": 1,
    },
}
SAME_RESULT = ("_target_", "_partial_", "name", "fused")  # the first two are other parts, and `fused` only saves time


def other_value(key, value):
    name = key.rpartition(".")[2]
    if name == "matching":
        return "skip" if value == "dense" else "dense"
    if key in OTHER or name in OTHER:
        return OTHER.get(key, OTHER.get(name))
    if isinstance(value, list):
        return str([2 * value[0] or 0.1, *value[1:]]).replace(" ", "")
    assert isinstance(value, int | float), f"Add a value for {key} to OTHER."
    if isinstance(value, bool):
        return not value
    return value + 2 if isinstance(value, int) else value / 2 or 0.3


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Classes of unequal size that are hard to tell apart, so that any change shows in the scores."""
    root, rng = write_table(tmp_path_factory.mktemp("small"), takes=1), np.random.default_rng(0)
    for path in sorted(root.glob("s?_*.csv")):
        times = np.arange(rng.integers(6, 14) * RATE_HZ) / RATE_HZ
        signal = movement(times) + rng.normal(0, 1, (6, len(times))) + rng.normal(0, 0.3, (6, 1))
        path.write_text(csv_text(["time_s", *SIX], times, *signal))
    return "data=table", f"data.root={root}"


@pytest.fixture(scope="module")
def outcome(data, tmp_path_factory):
    """What the first fold learns and predicts, and the notes on idle settings."""

    @cache
    def run(*overrides):
        settings = TrainSettings.of(settings_for(*data, *overrides), overrides)
        study = Study(settings, settings.corpus())
        fold, blueprint = study.prepare(study.folds[0])
        model = blueprint.build(fold)
        if isinstance(model, GradientModel):
            fit(model, fold, settings.trainer, [], tmp_path_factory.mktemp("fold") / "unfinished/last.ckpt")
        return digest(model.map_batches(model, fold.test), model.probabilities(fold.test)), study.idle_notes

    return run


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("case", "groups"), CASES.items(), ids=list(CASES))
def test_an_override_takes_effect_exactly_when_it_gets_no_warning(outcome, data, case, groups):
    usual, _ = outcome(*case.split())
    wrong = []
    for key, value in flatten(settings_for(*data, *case.split())):
        if key.endswith(SAME_RESULT) or not any(f"{key}.".startswith(f"{group}.") for group in groups.split()):
            continue
        try:
            result, notes = outcome(*case.split(), f"{key}={other_value(key, value)}")
        except HarlabError:
            continue
        if (result == usual) != any(note.startswith(f"{key} has no effect") for note in notes):
            wrong.append(key)
    assert wrong == []


@pytest.mark.parametrize(
    ("overrides", "named"),
    [
        ("model=softdtw_nn model.embedding=conv encoder=tinyhar", "encoder"),
        ("init=builtin:everyday encoder=tinyhar", "encoder"),
        ("model=mlp model.optimizer._target_=harlab.models.gradient.muon.Muon", "model.optimizer._target_"),
        ("model=mlp trainer.max_epochs=2 at_least.steps=5", "at_least.steps"),
    ],
)
def test_a_choice_that_is_passed_over_is_named(data, overrides, named):
    with pytest.warns(HarlabWarning, match=f"^{named} has no effect"):
        harlab.datamodule(*data, *overrides.split())


def test_the_first_of_the_betas_outlasts_the_schedule(outcome):
    assert outcome(*FEW.split(), "+model.optimizer.betas=[0.5,0.999]")[0] != outcome(*FEW.split())[0]


def test_the_run_keeps_the_note(data, tmp_path):
    with pytest.warns(HarlabWarning, match="balanced_sampling has no effect"):
        run = harlab.train(
            *data, "model=knn", "balanced_sampling=1", "logger=csv", "figures=false", f"run_dir={tmp_path}"
        )
    assert run.results["notes"][0].startswith("balanced_sampling has no effect")


def test_the_soft_dtw_head_starts_and_explains_itself_in_any_network(fold):
    data = fold("model=bodynet", "head=softdtw")
    model, same = harlab.build_model(data), harlab.build_model(fold("model=softdtw_nn"))
    assert model.head.prototypes.equal(same.head.prototypes)
    labels = [model.explain(window).label for window in data.test.x[::14]]
    assert labels == [data.classes[k] for k in model.probabilities(data.test)[::14].argmax(axis=1)]


@pytest.mark.parametrize(
    ("overrides", "named"),
    [
        ("task=predict data.sensors=[acc]", "data.sensors"),
        ("task=predict data.sensors=[acc] input=s1_march_0.csv", "data.sensors"),
        ("task=predict data.subjects=[s1] read.acc_unit=g", "read.acc_unit"),
        ("task=predict input=s1_march_0.csv task.checks=false task.calibrate=false", "task.calibrate"),
        ("task=inspect input=s1_march_0.csv", "run"),
        ("+task.label_map={a:march}", "task.label_map"),
    ],
)
def test_what_a_task_does_not_read_is_named(mlp_run, table, tmp_path, monkeypatch, overrides, named):
    monkeypatch.chdir(table)
    with pytest.warns(HarlabWarning, match=f"^{named} has no effect"):
        harlab.evaluate(f"run={mlp_run.path}", f"run_dir={tmp_path}", *overrides.split())


def test_a_sensor_that_the_model_can_do_without_is_left_out_on_request(data, tmp_path):
    asked = "task=predict", "run=builtin:everyday", *data, "data.subjects=[s1]", "+task.label_map={stroll:walking}"
    with warnings.catch_warnings(action="error", category=HarlabWarning):
        runs = [harlab.evaluate(*asked, f"run_dir={tmp_path / n}", f"data.sensors=[{n}]") for n in ("acc", "acc,gyro")]
    assert (runs[0].path / "timeline.csv").read_text() != (runs[1].path / "timeline.csv").read_text()
