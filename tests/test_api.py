import doctest
import importlib
from pathlib import Path

import hydra
import numpy as np
import pytest
import torch

import harlab
from harlab import HarlabError
from harlab.models.contract import Recogniser
from harlab.models.mlp import Mlp

PACKAGE = Path(harlab.__file__).parent
WITH_EXAMPLES = sorted(path for path in PACKAGE.rglob("*.py") if ">>> " in path.read_text())
pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_in_docstrings(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = importlib.import_module(".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts))
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed


@pytest.mark.parametrize("name", ["mlp", "softdtw_nn", "naive_bayes", "cav"])
def test_a_users_own_trainer(fold, trainer, table, tmp_path, name):
    parts = ["objective=dann", "augmentation=none"] * (name in ("mlp", "softdtw_nn"))
    data = fold(f"model={name}", "validation.subject_share=0.5", "batch_size=16", *parts)
    model = harlab.build_model(data)
    (own := trainer(max_epochs=5)).fit(model, data)
    (validated,), (tested,) = own.validate(model, data), own.test(model, data)
    probabilities = torch.cat(own.predict(model, data))
    assert validated["validation/macro_f1"] > 0.9
    assert tested["test/accuracy"] == pytest.approx((probabilities.argmax(dim=1).numpy() == data.test.y).mean())

    own.save_checkpoint(lightnings := tmp_path / "lightning.ckpt")
    model.save(harlabs := tmp_path / "harlab.ckpt")
    recording = harlab.read_recording(table / "s1_stroll_0.csv")
    for path in (lightnings, harlabs):
        loaded = type(model).load_from_checkpoint(path)
        np.testing.assert_allclose(loaded.probabilities(data.test), probabilities, atol=1e-4)
        assert trainer().test(harlab.build_model(data), data, ckpt_path=path) == [pytest.approx(tested, abs=1e-4)]
        confidence = harlab.load_model(path).predict(recording)["confidence"]
        np.testing.assert_allclose(confidence, probabilities[: len(confidence)].amax(dim=1), atol=1e-3)


def test_a_checkpoint_names_its_class_and_takes_changes(mlp_run):
    path = mlp_run.path / "folds/s1/model.ckpt"
    assert type(Recogniser.load_from_checkpoint(path)) is Mlp
    assert Mlp.load_from_checkpoint(path, dropout=0.5).dropout == 0.5
    with pytest.raises(HarlabError, match=r"does not fit.*size mismatch"):
        Mlp.load_from_checkpoint(path, hidden=[3])


def test_train_is_the_command_also_within_a_hydra_program(table, tmp_path, mlp_run):
    with hydra.initialize(None, version_base="1.3"):
        quick = "logger=csv", "figures=false", "at_least.steps=20"
        run = harlab.train("data=table", f"data.root={table}", f"run_dir={tmp_path}", *quick)
        assert hydra.compose(overrides=["+theirs=1"]) == {"theirs": 1}
    assert run.predictions.write_csv() == mlp_run.predictions
    assert run.results["accuracy"] == mlp_run.results["accuracy"]
    assert harlab.load_model(run.path).classes == ["march", "sprint", "stroll"]


def test_load_dataset_applies_the_selection(table):
    dataset = harlab.load_dataset("table", root=table, subjects=["s2"], where={"placement": "ankle"}, sensors="acc")
    assert [r.name for r in dataset.recordings] == ["s2_stroll_1.csv", "s2_march_1.csv", "s2_sprint_1.csv"]
    assert dataset.recordings[0].signal.shape == (3, 500)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: harlab.train("modle=svm"), "Did you mean model"),
        (lambda: harlab.train("objective=dann", "objective.wieght=1"), "Did you mean objective.weight"),
        (lambda: harlab.train("model.schedule={T_max:2}"), "Change one at a time"),
        (lambda: harlab.train("model=svn"), "Choose from: ann"),
        (lambda: harlab.train("experiment=demo"), "one call for each run"),
        (lambda: harlab.load_dataset("table", rot="x"), "Did you mean 'root'"),
    ],
)
def test_mistakes_are_harlabs_errors(call, message):
    with pytest.raises(HarlabError, match=message):
        call()
