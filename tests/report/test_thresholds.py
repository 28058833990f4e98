"""The reported rules, applied by hand to the signals, must give the reported accuracies."""

import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from harlab.cli.launch import settings_for
from harlab.pipeline.pipeline import Pipeline
from harlab.report.thresholds import LearnedRule, rules_of, typical
from harlab.runs.folder import RunFolder

from generated import G


def accuracy_by_hand(text, values, examples):
    parts = re.split(" ≤ | < ", text)
    predicted = np.array(parts[::2])[np.digitize(values, np.array(parts[1::2], float), right=True)]
    return np.mean(predicted == examples.segments.table["label"].to_numpy())


@pytest.fixture(scope="module")
def first(fold):
    return fold("model=figo", "split.fold=0")


@pytest.fixture(scope="module")
def plain(train):
    return train("model=figo", "model.metric=median", figures=True)


def test_a_comparison_gives_each_folds_rule_in_the_metrics_unit(plain, first, train, evaluate):
    counted = train("model=figo", "model.metric=median", "model.raw_counts=true")
    scaled = train("model=threshold", "features.extractor.metrics=median")
    out = evaluate("task=compare", f"runs=[{plain.path},{counted.path},{scaled.path}]")
    rules = pl.read_csv(out.path / "thresholds.csv").filter(fold="s1")

    def in_counts(x):
        return np.round(np.interp(x, [-3 * G, 3 * G], [-0.5, 254.5]))

    for run, read, rule in zip(
        (plain, counted, scaled), (np.array, in_counts, np.array), rules.to_dicts(), strict=True
    ):
        training, test = (
            accuracy_by_hand(rule["rule"], np.median(np.linalg.norm(read(part.x[:, :3]), axis=1), axis=1), part)
            for part in (first.train, first.test)
        )
        assert rule["feature"] == "acc.median"
        assert rule["training_accuracy"] == pytest.approx(training, abs=1e-4)
        assert run.results["folds"][0]["accuracy"] == pytest.approx(test)
    assert "| Rule | Folds | Training % | Test % |" in (out.path / "thresholds.md").read_text()
    assert "<h2>Thresholds" in out.page
    assert "<h2>Thresholds" in plain.page


def test_a_string_metric_gives_its_words_and_its_training_accuracy(first, train):
    folder = RunFolder(train("model=sax_nn", "split.fold=0").path)
    (rule,) = rules_of(folder)
    predicted = Pipeline.load(folder.checkpoint("s1")).probabilities(first.train).argmax(axis=1)
    assert rule.training_accuracy == pytest.approx(np.mean(predicted == first.train.y))
    assert rule.text().startswith("alphabet of 8, 4 samples a symbol; march: ")


def test_thresholds_on_changed_features_say_so(train):
    (rule,) = rules_of(RunFolder(train("model=threshold", "features.pca=1", "split.fold=0").path))
    assert rule.feature == "pc1 after scaling, pca"


def test_folds_with_another_order_of_classes_stay_out_of_the_median():
    folds = [("ba", 9.0), ("ab", 1.0), ("ab", 2.0), ("ab", 6.0)]
    rule, n_alike = typical([LearnedRule("", "mean", tuple(order), (cut,), None) for order, cut in folds])
    assert (rule.text(), n_alike) == ("a ≤ 2 < b", 3)


def test_a_run_without_its_checkpoints_is_still_compared(plain, evaluate, tmp_path):
    copy = Path(shutil.copytree(plain.path, tmp_path / "run"))
    (copy / "folds/s2/model.ckpt").unlink()
    out = evaluate("task=compare", f"runs={copy}")
    assert "are left out" in out.page
    assert not (out.path / "thresholds.csv").exists()


def test_an_early_checkpoint_has_thresholds_but_no_training_accuracy(tmp_path):
    zipfile.ZipFile(Path(__file__).parents[1] / "formats/1.zip").extractall(tmp_path)
    rule, _ = rules_of(RunFolder(tmp_path / "figo"))
    assert rule.training_accuracy is None
    assert rule.thresholds or rule.words


def test_only_the_preset_reads_raw_counts():
    chosen = [settings_for(f"experiment={name}")["model"]["raw_counts"] for name in ("figo", "figo_raw_counts")]
    assert chosen == [False, True]
