"""``segment=streams``: training across labels, and testing on whole recordings."""

import shutil
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import torch

import harlab
from harlab import HarlabError, scoring
from harlab._support.fitted import fitted_state
from harlab.analysis.comparison import compare_runs
from harlab.pipeline.pipeline import Pipeline
from harlab.runs.folder import RunFolder
from harlab.scoring.by_stream import SCORES, stream_scores

from generated import RATE_HZ, SIX, csv_text, movement, write_streams

pytestmark = pytest.mark.filterwarnings("ignore")
WINDOWS = "segment=streams", "segment.window_s=1.5"


def truth_of(root):
    return pl.read_csv(root / "recordings.csv").rename({"file": "recording"})


def edited(streams, tmp_path, change):
    root = Path(shutil.copytree(streams, tmp_path / "edited"))
    (root / "recordings.csv").write_text(change((root / "recordings.csv").read_text()))
    return root


def test_streamnet_finds_the_bouts_of_new_people(streamnet_run, streams):
    results, bouts = streamnet_run.results, pl.read_csv(streamnet_run.path / "bouts.csv")
    assert min(results[name] for name in ("sample_macro_f1", "event_f1", "event_map", "reordered_event_f1")) > 0.85
    assert bouts.columns == ["recording", "subject", "start_s", "end_s", "predicted", "confidence"]
    for name in SCORES[:4]:
        assert getattr(scoring, name)(truth_of(streams), bouts) == pytest.approx(results[name])
    assert results["n_test"] == sum(harlab.read_recording(path).n_samples for path in streams.glob("s?.csv"))
    assert "No time was left out" in results["notes"][0]
    assert "of the time has no label, and counts as background" in " ".join(results["notes"])
    assert all(heading in streamnet_run.page for heading in ("Timelines", "Kinds of error", "Start error"))


def test_each_persons_totals_are_those_of_the_timelines(streamnet_run, streams):
    totals = pl.read_csv(streamnet_run.path / "totals.csv")
    found = pl.read_csv(streamnet_run.path / "bouts.csv").rename({"predicted": "label"})
    for side, bouts in (("true", truth_of(streams)), ("found", found)):
        for row in totals.iter_rows(named=True):
            own = bouts.filter(subject=row["subject"], label=row["activity"])
            assert (row[f"{side}_s"], row[f"{side}_bouts"]) == pytest.approx(
                ((own["end_s"] - own["start_s"]).sum(), len(own))
            )


@pytest.mark.parametrize("model", ["mlp", "cav", "softdtw_nn", "ensemble"])
def test_a_model_of_windows_gives_a_timeline(train, streams, model):
    run = train(f"data.root={streams}", f"model={model}", *WINDOWS, "split.fold=0", "at_least.steps=60")
    assert min(run.results["event_f1"], run.results["sample_macro_f1"]) > 0.8
    again = harlab.load_model(run.path).bouts(harlab.read_recording(streams / "s1.csv"))
    expected = pl.read_csv(run.path / "bouts.csv").drop("recording", "subject")
    assert again.drop("confidence").rows() == expected.drop("confidence").rows()


def test_recordings_of_one_activity_train_a_stream_model(train_streamnet, table, streams):
    model = harlab.load_model(train_streamnet(f"data.root={table}", "split=none").path)
    times = np.arange(10 * RATE_HZ) / RATE_HZ
    signal = np.concatenate([movement(times, step_hz, 5) for step_hz in (2.9, 1.2, 2.0)], axis=1)
    bouts = model.bouts(harlab.Recording(signal, RATE_HZ, SIX))
    assert bouts["predicted"].to_list() == ["sprint", "stroll", "march"]
    assert bouts["end_s"].to_list() == pytest.approx([10, 20, 30], abs=0.7)


@pytest.mark.parametrize("split", ["split=kfold split.n_folds=3", "split=calibrated split.seconds=12", "split=loso"])
@pytest.mark.parametrize("model", ["streamnet", "convnet"])
def test_no_sample_of_a_tested_stretch_is_in_any_training_batch(tmp_path, split, model):
    """A channel holds each sample's own number, so a batch tells where it came from."""
    root = write_streams(tmp_path)
    for subject, path in enumerate(sorted(root.glob("s?.csv"))):
        pl.read_csv(path).with_columns(gyro_z=subject * 10_000.0 + pl.int_range(pl.len())).write_csv(path)
    given = "data=table", f"data.root={root}", "data.gyro_unit=rad/s", f"model={model}", "segment=streams"
    data = harlab.datamodule(*given, *split.split(), "validation.subject_share=0.5")
    trained, validated, tested = (
        {int(n) for batch in loader for n in batch.x[:, 5].unique()}
        for loader in (data.train_dataloader(), data.val_dataloader(), data.test_dataloader())
    )
    assert min(map(len, (trained, validated, tested))) > 200
    assert not (trained & tested or trained & validated or validated & tested)


def test_a_split_within_people_scores_every_moment_once(train, streams, streamnet_run):
    run = train(f"data.root={streams}", "model=naive_bayes", *WINDOWS, "split=kfold", "split.n_folds=2")
    assert run.results["n_test"] == streamnet_run.results["n_test"]
    assert run.results["event_f1"] > 0.8


def test_balanced_sampling_reaches_every_piece_of_a_splice(streams):
    def share_of_background(balance):
        given = "data=table", f"data.root={streams}", "model=streamnet", "model.piece_s=[1,2]", "model.cut_share=1"
        data = harlab.datamodule(*given, f"balanced_sampling={balance}")
        labels = torch.cat([batch.y for batch in data.train_dataloader()])
        return (labels == data.classes.index("background")).float().mean()

    assert share_of_background(1) < 0.7 * share_of_background(0)


def test_labels_travel_with_the_signal(streams):
    given = "data=table", f"data.root={streams}", "model=streamnet", "augmentation=[standard,excerpt,time_warp,person]"
    still = "model.augmentation.gain=0", "model.augmentation.offset=0", "model.augmentation.rotation_deg=0"
    data = harlab.datamodule(*given, *still, "augmentation.person.vigour=0", "augmentation.person.heading_deg=0")
    batch = next(iter(data.train_dataloader()))
    moving = batch.x[:, 2].unfold(1, RATE_HZ, RATE_HZ).std(dim=2) > 0.5
    active = batch.y[:, RATE_HZ // 2 :: RATE_HZ] != data.classes.index("background")
    assert (moving == active).float().mean() > 0.85
    moved = harlab.build_model(data).augmented(batch.replace(x=batch.y[:, None].float().repeat(1, 6, 1)))
    assert moved.y.shape != batch.y.shape
    assert (moved.x[:, 0].round() == moved.y).float().mean() > 0.97


def test_splicing_breaks_the_script(tmp_path):
    script = ["stroll", "march", "sprint"]
    data = harlab.datamodule("data=table", f"data.root={write_streams(tmp_path, order=script * 3)}", "model=streamnet")
    rows = [row.unique_consecutive().tolist() for batch in data.train_dataloader() for row in batch.y]
    activities = [[data.classes[y] for y in row if data.classes[y] != "background"] for row in rows]
    as_scripted = [script.index(b) == (script.index(a) + 1) % 3 for row in activities for a, b in pairwise(row)]
    assert 0.3 < np.mean(as_scripted) < 0.7


@pytest.mark.parametrize("share", [0.0, 0.5])
def test_a_long_bout_also_fills_whole_examples(fold, share):
    data = fold("model=streamnet", "model.example_s=16", "model.piece_s=[1,2]", f"model.whole_share={share}")
    alone = [len(row.unique()) == 1 for batch in data.train_dataloader() for row in batch.y]
    assert np.mean(alone) == pytest.approx(share, abs=0.2)


def test_a_fall_under_reordering_gets_a_note(streamnet_run):
    table = RunFolder(streamnet_run.path).predictions(["s1", "s2", "s3"])
    lost = (pl.col("variant") == "reordered") & (pl.col("predicted") == "march")
    worse = table.with_columns(predicted=pl.when(lost).then(pl.lit("stroll")).otherwise("predicted"))
    notes = [" ".join(stream_scores(own, streamnet_run.results["classes"])["notes"]) for own in (table, worse)]
    assert ["leans on the order" in note for note in notes] == [False, True]
    plain, other = (table.filter(variant=name) for name in ("plain", "reordered"))
    assert dict(plain.group_by("label").agg(pl.sum("n")).rows()) == dict(
        other.group_by("label").agg(pl.sum("n")).rows()
    )
    assert plain["label"].rle().to_list() != other["label"].rle().to_list()


@pytest.mark.parametrize(
    ("override", "classes", "unscored"),
    [
        ("data.between_labels=unknown", {"march", "sprint", "stroll"}, "rests"),
        ("data.unknown=[march]", {"background", "sprint", "stroll"}, "march"),
        ("data.background=[march]", {"background", "sprint", "stroll"}, None),
        ("data.activities=[sprint]", {"background", "sprint"}, None),
    ],
)
def test_time_is_scored_unless_it_is_unknown(train, streams, streamnet_run, override, classes, unscored):
    results = train(f"data.root={streams}", "model=naive_bayes", *WINDOWS, override).results
    seconds = dict(truth_of(streams).group_by("label").agg((pl.col("end_s") - pl.col("start_s")).sum()).rows())
    total_s = streamnet_run.results["time_s"]["scored"]
    unknown_s = (seconds | {"rests": total_s - sum(seconds.values()), None: 0})[unscored]
    assert set(results["classes"]) == classes
    assert results["time_s"] == pytest.approx({"scored": total_s - unknown_s, "unknown": unknown_s, "gaps": 0})
    assert ("has no known label" in results["notes"][0]) == bool(unknown_s)


@pytest.mark.parametrize("label", ["", "NA", "background"])
def test_a_recording_without_a_bout_shows_false_alarms_and_its_gap(train, streams, tmp_path, label):
    root = edited(streams, tmp_path, lambda text: f"{text}other.csv,s4,{label},,\n")
    times = np.arange(40 * RATE_HZ) / RATE_HZ
    (root / "other.csv").write_text(csv_text(["time_s", *SIX], times + 100 * (times >= 20), *movement(times, 2.0, 1)))
    results = train(f"data.root={root}", "model=naive_bayes", *WINDOWS, "split.fold=s4").results
    assert (results["event_f1"], results["false_alarms_per_hour"]) == (0, pytest.approx(2 * 3600 / 40))
    assert results["time_s"] == pytest.approx({"scored": 40, "unknown": 0, "gaps": 100})


def test_nothing_of_the_test_subject_reaches_the_model_or_the_decoder(train_streamnet, streams, tmp_path):
    root = edited(
        streams, tmp_path, lambda text: text.replace(",s1,march", ",s1,sprint").replace(",s1,stroll", ",s1,NA")
    )
    runs = [train_streamnet(f"data.root={own}", "split.fold=s1", "at_least.steps=4") for own in (streams, root)]
    one, other = (Pipeline.load(run.path / "folds/s1/model.ckpt") for run in runs)
    assert one.bout_lengths == other.bout_lengths != {}
    assert fitted_state(one.model)["curve_"] == fitted_state(other.model)["curve_"]
    torch.testing.assert_close(list(one.model.parameters()), list(other.model.parameters()), rtol=0, atol=0)


def test_validation_and_callbacks_take_stream_scores(train_streamnet):
    best = "callbacks=best", "callbacks.best.monitor=validation/event_f1", "callbacks.best.mode=max"
    run = train_streamnet("split.fold=0", "validation.subject_share=0.5", *best)
    curve = [point["validation/event_f1"] for point in run.results["curves"]["s1"]]
    assert min(curve) < max(curve) == pytest.approx(run.results["validation_event_f1"])
    assert pl.read_csv(run.path / "folds/s1/metrics.csv")["test/event_f1"][-1] == pytest.approx(run.results["event_f1"])


def test_a_search_ranks_by_the_chosen_stream_score(command, streams, tmp_path):
    given = "-m", "data=table", f"data.root={streams}", "model=naive_bayes", *WINDOWS, "run_dir=out", "logger=csv"
    search = (
        "test=false",
        "validation.subject_share=0.5",
        "validation.metric=event_f1",
        "decoder=average",
        "decoder.span_s=20,0.5",
    )
    assert "Validation event F1" in command("train.py", *given, *search, "split.fold=0").stdout
    assert pl.read_csv(tmp_path / "out/search.csv")["decoder.span_s"].to_list() == [0.5, 20]


def test_rescoring_repeats_the_run_or_takes_another_decoder(streamnet_run, evaluate, tmp_path):
    results = streamnet_run.results
    assert evaluate(f"run={streamnet_run.path}").predictions == streamnet_run.predictions
    rescored = evaluate(f"run={streamnet_run.path}", "decoder=none")
    plain = rescored.results
    compared = evaluate("task=compare", f"runs=[{streamnet_run.path},{rescored.path}]")
    assert set(pl.read_csv(compared.path / "comparison.csv")["decoder.name"]) == {"viterbi", "none"}
    assert (plain["event_f1"], plain["macro_f1"]) == (
        results["undecoded_event_f1"],
        results["undecoded_sample_macro_f1"],
    )
    other = f"run={streamnet_run.path}/folds/s1", "data=table", f"data.root={write_streams(tmp_path, subjects=1)}"
    for task in ("score", "predict"):
        assert evaluate(f"task={task}", *other).results["macro_f1"] == pytest.approx(results["folds"][0]["macro_f1"])


def test_comparisons_and_wandb_take_stream_scores(train, streams, streamnet_run, evaluate):
    weak = train(
        f"data.root={streams}", "model=naive_bayes", *WINDOWS, "decoder=average", "decoder.span_s=20", "logger=wandb"
    )
    assert not any("wandb" in note for note in weak.results["notes"])
    (test,) = compare_runs([weak.path, streamnet_run.path]).tests.to_dicts()
    gap = streamnet_run.results["subject_event_f1"] - weak.results["subject_event_f1"]
    assert (test["run"], test["subjects"], test["difference"]) == ("streamnet", 3, pytest.approx(gap))
    assert "Reordered event F1" in evaluate("task=compare", f"runs=[{weak.path},{streamnet_run.path}]").page


def test_time_that_a_model_of_windows_has_no_class_for_counts_against_it(mlp_run, evaluate, tmp_path):
    times = np.arange(60 * RATE_HZ) / RATE_HZ
    (tmp_path / "day.csv").write_text(csv_text(["time_s", *SIX], times, *movement(times, 2.0, 1)))
    (tmp_path / "recordings.csv").write_text(
        "file,subject,label,start_s,end_s\nday.csv,x,march,0,20\nday.csv,x,dance,20,45\n"
    )
    given = "task=predict", f"run={mlp_run.path}", "data=table", f"data.root={tmp_path}"
    results = evaluate(*given).results
    assert (results["accuracy"], results["event_f1"]) == (pytest.approx(1 / 3), 0)
    assert "lacks count as background: dance" in " ".join(results["notes"])
    known = evaluate(*given, "data.between_labels=unknown", "decoder=viterbi")
    assert known.results["accuracy"] == pytest.approx(20 / 45)
    assert "15 s has no known label" in known.page


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("segment=windows", "needs segment=streams"),
        ("head=linear", r"must give \(n, n_classes, steps\)"),
        ("encoder=tinyhar", "more steps for a longer input"),
        ("encoder=bodynet model.lookahead_s=1", "reads all that it is given"),
        ("objective=simclr", "Pretrain with segment=windows"),
        ("data.between_labels=nothing", "data.between_labels"),
        ("data.background=[walk]", "Unknown label in data.background"),
        ("data.background=[march] data.unknown=[march]", "cannot be in both"),
    ],
)
def test_settings_that_cannot_work(train, streams, overrides, message):
    with pytest.raises(HarlabError, match=message):
        train(f"data.root={streams}", "model=streamnet", *overrides.split())
