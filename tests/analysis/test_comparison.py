import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from harlab import HarlabError
from harlab.analysis.comparison import compare_runs, grade
from harlab.analysis.statistics import confidence_interval, holm, paired_p_values


@given(st.integers(2, 30), st.integers(0, 99))
def test_the_statistics_agree_with_scipy(n, seed):
    a, b = np.random.default_rng(seed).uniform(0.6, 1, (2, n))
    assert paired_p_values(a, b) == pytest.approx((stats.ttest_rel(a, b).pvalue, stats.wilcoxon(a, b).pvalue))
    assert confidence_interval(a) == pytest.approx(tuple(stats.ttest_1samp(a, 0).confidence_interval()))
    assert paired_p_values(a, a) == (1, 1)


def test_holm():
    assert holm(np.array([0.04, 0.01, 0.03, 0.005, 0.9])) == pytest.approx([0.09, 0.04, 0.09, 0.025, 0.9])


def test_grades_are_those_of_table_5():
    assert [grade(right / 480)[0] for right in (480, 479, 460, 459, 400, 399)] == list("eggaap")


@pytest.fixture(scope="module")
def weak(train):
    return train("model=figo", "model.metric=mean")


def test_a_comparison_in_every_format(mlp_run, weak, evaluate):
    out = evaluate("task=compare", f"runs=[{mlp_run.path},{weak.path}]")
    scores, (test,) = pl.read_csv(out.path / "comparison.csv"), pl.read_csv(out.path / "tests.csv").to_dicts()
    assert scores.select("run", "accuracy").rows() == [
        ("mlp", mlp_run.results["accuracy"]),
        ("figo", weak.results["accuracy"]),
    ]
    a, b = ([subject["accuracy"] for subject in run.results["per_subject"]] for run in (mlp_run, weak))
    assert test["t_p_holm"] == pytest.approx(stats.ttest_rel(a, b).pvalue)
    assert (out.path / "comparison.md").read_text().startswith("| Model | Accuracy % |")
    assert r"Accuracy \% &" in (out.path / "comparison.tex").read_text()
    assert "Paired tests" in out.page


def test_tests_are_refused_between_different_test_sets(weak, train):
    shared = train("model=figo", "model.metric=mean", "split=random_subsampling", "split.repeats=2")
    found = compare_runs([weak.path, shared.path])
    assert found.tests.is_empty()
    assert "refused" in found.notes[0]
    assert found.gaps["gap"].to_list() == [shared.results["accuracy"] - weak.results["accuracy"]]


def test_cav_and_a_windowed_model_are_paired_by_recording(weak, train):
    assert compare_runs([weak.path, train("model=cav").path]).tests["scored_by"].to_list() == ["recording"]


def test_an_unfinished_run_is_left_out(weak, train):
    partial = train("model=figo", "split.fold=0")
    assert "unfinished" in compare_runs([weak.path, partial.path]).notes[0]
    with pytest.raises(HarlabError, match="nothing to compare"):
        compare_runs([partial.path])


def test_the_narrowed_split_is_no_measure_of_knowing_a_person(train):
    runs = [train("model=figo", f"split={split}").path for split in ("loso", "variation_narrowed", "kfold")]
    assert compare_runs(runs).gaps["shared"].to_list() == ["kfold"]
