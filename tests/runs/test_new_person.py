import polars as pl
import pytest

import harlab
from harlab import HarlabError, HarlabWarning
from harlab.analysis.comparison import compare_runs
from harlab.runs import new_person

from generated import write_recording, write_table


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """s1 strolls as fast as the others march, and marches faster."""
    root = write_table(tmp_path_factory.mktemp("odd"), takes=1, seconds=40)
    write_recording(root / "s1_stroll_0.csv", 2.05, seconds=40)
    write_recording(root / "s1_march_0.csv", 2.35, seconds=40, seed=1)
    return f"data.root={root}"


def test_the_experiment_measures_each_point_on_one_test_set(train, evaluate, odd):
    curves = "adapt.curves.labelled_s=[0,5]", "adapt.curves.activities=[1,null]"
    run = train(odd, "experiment=new_person", *curves, "split.fold=s1", figures=True)
    scores = pl.read_csv(run.path / "new_person.csv")
    assert scores["labelled_s", "activities"].rows() == [(0, None), (5, None), (0, 1)]
    assert scores["accuracy"][0] == run.results["accuracy"] < 0.7 < 0.9 < scores["accuracy"][1]
    assert scores["unadapted_accuracy"].n_unique() == 1
    assert pl.read_csv(run.path / "predictions.csv")["start_s"].min() >= 10
    assert run.results["protocol"] == "loso, adapted"
    assert (run.path / "new_person.png").exists()
    again = evaluate(f"run={run.path}")
    assert (again.predictions, again.results["adapting"]) == (run.predictions, run.results["adapting"])


def test_it_is_told_from_plain_loso(train, mlp_run):
    comparison = compare_runs([train("adapt=unlabelled").path, mlp_run.path])
    assert comparison.scores["protocol"].to_list() == ["loso, adapted", "loso"]
    assert any("were adapted" in note for note in comparison.notes)
    assert len(comparison.tests) == 1  # without labels, the test set is the same


@pytest.mark.parametrize(
    ("override", "n_activities", "n_labelled", "given_s", "first_tested_s"),
    [
        ("adapt.gap_s=2", {3}, {3}, 39.68, 7.68),
        ("adapt.unlabelled=false", {3}, {3}, 5, 10.24),
        ("adapt.held_out=true", {3}, {3}, 20.48, 25.6),
        ("adapt.activities=2", {1, 2}, {1, 2}, 39.68, 10.24),
        ("adapt.half_labelled=true", {3}, {1, 2}, 39.68, 10.24),
    ],
)
def test_adapting_gets_what_the_settings_say(
    train, odd, monkeypatch, override, n_activities, n_labelled, given_s, first_tested_s
):
    calls, adapted_within = [], new_person.adapted_within
    monkeypatch.setattr(new_person, "adapted_within", lambda *given: calls.append(given[1]) or adapted_within(*given))
    run = train(odd, "model=ensemble", "adapt=labelled", "split.fold=s1", override)
    assert set(map(len, calls)) == n_activities
    assert {sum(len(own.recording.intervals) for own in call) for call in calls} == n_labelled
    for recording, stretches in (own for call in calls for own in call):
        assert stretches == [(0, round(given_s * 25))]
        assert [bout[:2] for bout in recording.bouts() if bout[2]] in ([], [(0, 125)])
    tested = pl.read_csv(run.path / "predictions.csv")
    assert tested["start_s"].min() == first_tested_s
    assert tested["label"].n_unique() == 3
    assert tested.is_unique().all()


def test_a_stream_model_is_measured_too(train_streamnet):
    run = train_streamnet("adapt=labelled", "adapt.labelled_s=3", "adapt.gap_s=0", "split.fold=s1")
    (scores,) = run.results["adapting"]
    assert scores["event_f1"] == run.results["event_f1"]
    assert scores["accuracy"] > max(0.7, scores["unadapted_accuracy"] - 0.05)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("model=knn", "cannot be adapted"),
        ("features.adaptation=1", "cannot be adapted as well"),
        ("split=kfold", "people who are new"),
        ("split=none", "use task=adapt"),
        ("adapt.labelled_s=-1", "seconds from 0"),
        ("adapt.activities=0", "whole number from 1"),
        ("adapt.unlabelled=false", "need labels"),
        ("adapt.curves.labelled_s=5", "must be a list"),
        ("model=ensemble adapt.labelled_s=100", "nothing left to test"),
    ],
)
def test_a_protocol_that_cannot_work_is_refused(train, overrides, message):
    with pytest.raises(HarlabError, match=message):
        train("adapt=unlabelled", *overrides.split())


def test_an_idle_gap_is_named(table):
    with pytest.warns(HarlabWarning, match="^adapt.gap_s has no effect"):
        harlab.datamodule("data=table", f"data.root={table}", "adapt=unlabelled", "adapt.gap_s=1")
