import csv
import io
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import torch
from sklearn.metrics import accuracy_score, confusion_matrix, f1_score

import harlab
from harlab import HarlabError
from harlab._support.fitted import fitted_state
from harlab.pipeline.pipeline import Pipeline
from harlab.runs.folder import RunFolder

from generated import write_recording, write_table


def edited(table, tmp_path, change):
    root = Path(shutil.copytree(table, tmp_path / "edited"))
    (root / "recordings.csv").write_text(change((root / "recordings.csv").read_text()))
    return root


def test_the_run_folder(mlp_run):
    assert mlp_run.predictions.startswith(
        "fold,subject,recording,start_s,end_s,label,predicted,confidence\ns1,s1,s1_stroll_0.csv,0.0,2.56,stroll,"
    )
    assert [(fold["name"], fold["n_test"]) for fold in mlp_run.results["folds"]] == [("s1", 84), ("s2", 84), ("s3", 84)]
    assert "hidden:" in (mlp_run.path / "config.yaml").read_text()
    assert "Confusion matrix" in mlp_run.page
    assert "http" not in mlp_run.page


def test_scores_agree_with_scikit_learn_when_a_class_is_missing(train, table, tmp_path):
    root = edited(table, tmp_path, lambda text: text.replace(",s1,march", ",s1,hop"))
    run = train(f"data.root={root}", "model=naive_bayes")
    rows, results = pl.read_csv(run.path / "predictions.csv"), run.results
    for part, scores in [(rows, results), *((rows.filter(fold=fold["name"]), fold) for fold in results["folds"])]:
        assert scores["accuracy"] == pytest.approx(accuracy_score(part["label"], part["predicted"]))
        assert scores["macro_f1"] == pytest.approx(f1_score(part["label"], part["predicted"], average="macro"))
    assert (
        results["confusion_matrix"]
        == confusion_matrix(rows["label"], rows["predicted"], labels=results["classes"]).tolist()
    )
    assert any("no training data for hop" in note for note in results["notes"])


def test_a_seed_decides_the_predictions(train, mlp_run):
    assert train().predictions == mlp_run.predictions != train("seed=1").predictions


def test_folds_run_alone_add_up_to_the_same_run(train, mlp_run):
    first = train("split.fold=2")
    assert not first.results["complete"]
    for fold in ("s1", "1"):
        train(f"split.fold={fold}", f"run_dir={first.path}")
    assert first.predictions == mlp_run.predictions


def test_a_killed_run_continues_to_the_same_predictions(train, table, tmp_path):
    overrides = ["trainer.max_epochs=25", "at_least.steps=20", f"run_dir={tmp_path}"]
    script = Path(__file__).parents[2] / "train.py"
    with subprocess.Popen(
        [sys.executable, script, "data=table", f"data.root={table}", "logger=csv", *overrides]
    ) as process:
        while not (tmp_path / "folds/s2/metrics.csv").exists() and process.poll() is None:
            time.sleep(0.002)
        process.send_signal(signal.SIGKILL)
    assert RunFolder(tmp_path).finished_folds() == ["s1"]
    written = (tmp_path / "folds/s1/model.ckpt").stat().st_mtime_ns
    assert train(*overrides).predictions == train(overrides[0]).predictions
    assert (tmp_path / "folds/s1/model.ckpt").stat().st_mtime_ns == written


def learned(part):
    """Every number that a pipeline has fitted, however deep."""
    if isinstance(part, dict | list | tuple):
        return [number for item in (part.values() if isinstance(part, dict) else part) for number in learned(item)]
    if type(part).__module__.startswith("sklearn"):
        return learned(part.__getstate__())
    return np.asarray(part).ravel().tolist()


@pytest.mark.parametrize(
    "choice",
    [
        "model=mlp early_stopping.enabled=true",
        "model=naive_bayes",
        "model=chen_svm_rbf features.smote=3 segment=cycles",
        "model=softdtw_nn trainer.max_epochs=1",
        "model=cav",
        "model=ensemble",
    ],
)
def test_nothing_of_the_test_subject_is_learned(train, table, tmp_path, choice):
    root = edited(
        table, tmp_path, lambda text: text.replace(",s1,stroll", ",s1,amble").replace(",s1,march", ",s1,sprint")
    )
    for seed, path in enumerate(root.glob("s1_*")):
        write_recording(path, step_hz=1.6, seconds=27, seed=seed)
    states = []
    for data in (table, root):
        pipeline = Pipeline.load(
            train(f"data.root={data}", "split.fold=s1", *choice.split()).path / "folds/s1/model.ckpt"
        )
        states.append(
            learned([pipeline.preparation.state(), fitted_state(pipeline.model), dict(pipeline.model.state_dict())])
        )
    assert len(states[0]) > 100
    assert states[0] == states[1]


def test_shuffled_labels_give_chance(train, tmp_path):
    manifest = pl.read_csv((root := write_table(tmp_path, takes=12, seconds=3)) / "recordings.csv")
    manifest.with_columns(pl.col("label").shuffle(seed=0)).write_csv(root / "recordings.csv")
    assert train(f"data.root={root}").results["accuracy"] == pytest.approx(1 / 3, abs=0.15)


def test_early_stopping_keeps_the_best_epoch(train, table, tmp_path):
    root = edited(
        table,
        tmp_path,
        lambda text: (
            text.replace(",s3,march", ",s3,x").replace(",s3,sprint", ",s3,march").replace(",s3,x", ",s3,sprint")
        ),
    )
    overrides = [f"data.root={root}", "early_stopping.enabled=true", "model.schedule=null", "split.fold=0"]
    run = train(*overrides, "early_stopping.patience=2", "trainer.max_epochs=50")
    losses = [point["validation/loss"] for point in run.results["curves"]["s1"]]
    assert len(losses) == np.argmin(losses) + 3 < 50
    assert run.predictions == train(*overrides, f"trainer.max_epochs={np.argmin(losses) + 1}").predictions


def test_another_run_or_a_busy_folder_is_refused(train, mlp_run, tmp_path):
    before = mlp_run.predictions
    with pytest.raises(HarlabError, match="holds another run: seed was 0, now 5"):
        train("seed=5", f"run_dir={mlp_run.path}")
    with pytest.raises(HarlabError, match="the data has changed"):
        train(f"data.root={write_table(tmp_path, seconds=9)}", f"run_dir={mlp_run.path}")
    folder = RunFolder(mlp_run.path)
    with folder.claim(folder.settings, folder.plan, fold="s2"):
        for overrides in ([], ["split.fold=s2"]):
            with pytest.raises(HarlabError, match="in use"):
                train(f"run_dir={mlp_run.path}", *overrides)
    assert mlp_run.predictions == before


def test_one_subject_under_loso(train):
    with pytest.raises(HarlabError, match="at least two subjects"):
        train("data.subjects=[s1]")


def test_shared_subjects_are_flagged(train, mlp_run):
    results = train("model=naive_bayes", "split=kfold", "split.n_folds=2").results
    assert results["shares_subjects"]
    assert not mlp_run.results["shares_subjects"]
    assert "Overlapping windows" in " ".join(results["notes"])


def test_names_stay_text(train, table, tmp_path):
    root = edited(
        table, tmp_path, lambda text: text.replace(",s1,", ",../=cmd(),").replace(",march", ",=<script>$\\bad$[/x]")
    )
    run = train(f"data.root={root}", "model=cav", figures=True)
    assert "<script>" not in run.page
    assert "&lt;script&gt;" in run.page
    assert not any(cell.startswith("=") for row in csv.reader(io.StringIO(run.predictions)) for cell in row)
    assert len(list((run.path / "folds").glob("*/model.ckpt"))) == 3


def test_a_checkpoint_cannot_name_arbitrary_code(mlp_run, tmp_path):
    content = torch.load(mlp_run.path / "folds/s1/model.ckpt", weights_only=True)
    content["settings"]["model"]["optimizer"] = {"_target_": "os.mkdir", "path": str(tmp_path / "made")}
    torch.save(content, tmp_path / "model.ckpt")
    with pytest.raises(HarlabError, match=r"would run os\.mkdir"):
        harlab.load_model(tmp_path)
    assert not (tmp_path / "made").exists()


def test_a_damaged_or_newer_checkpoint(tmp_path):
    for write, message in (
        (lambda path: path.write_text("x"), "damaged"),
        (lambda path: torch.save({"format_version": 99}, path), "Upgrade"),
    ):
        write(tmp_path / "model.ckpt")
        with pytest.raises(HarlabError, match=message):
            harlab.load_model(tmp_path / "model.ckpt")


def test_a_setting_without_effect_gets_a_note(train):
    notes = train("features.augmentation=null", "features.scaling=null", "split.fold=0").results["notes"]
    assert sum("has no effect" in note for note in notes) == 2


def test_the_arenas_protocol_and_score(train):
    run = train("experiment=whar_arena", "model=naive_bayes", "data.without=[s1_march_0.csv,s1_march_1.csv]")
    predictions = pl.read_csv(run.path / "predictions.csv")
    assert (predictions["end_s"] - predictions["start_s"]).round(3).unique().to_list() == [3]
    folds = predictions.partition_by("fold")
    options = {"labels": run.results["classes"], "average": "macro", "zero_division": 0}
    expected = np.mean([f1_score(part["label"], part["predicted"], **options) for part in folds])
    assert (len(folds), run.results["fold_macro_f1"]) == (3, pytest.approx(expected))
    assert expected < 0.9 < run.results["macro_f1"]
