"""A pipeline knows what each of its stages has seen, and whatever is scored is checked against that."""

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harlab
from harlab.analysis.comparison import compare_runs
from harlab.pipeline.pipeline import Pipeline
from harlab.pipeline.seen import Seen, leaked
from harlab.runs.results import leaks

from own_parts import weights_of

QUICK = "model=network", "encoder.widths=[4]", "at_least.steps=0", "at_least.epochs=1", "augmentation=none"
windows = st.lists(st.tuples(st.sampled_from("ab"), st.sampled_from("xy"), st.integers(0, 12), st.integers(1, 4)))


def seen(rows):
    schema = {"subject": pl.String, "recording": pl.String, "start_s": pl.Float64, "end_s": pl.Float64}
    return Seen.of("d", pl.DataFrame([(s, r, a, a + n) for s, r, a, n in rows], schema, orient="row"))


def seconds(rows, subject):
    return {(r, t) for s, r, a, n in rows if s == subject for t in range(a, a + n)}


@given(windows, windows, windows)
def test_the_check_agrees_with_sets_of_seconds(stage, scored, allowed):
    expected = []
    for name in "ab":
        known, tested, meant = (seconds(rows, name) for rows in (stage, scored, allowed))
        if known and tested and (not meant or known & tested - meant):
            expected.append(f"d/{name}")
    assert leaked([seen(stage)], seen(scored), seen(allowed)) == expected


def first_layer(run, fold, prefix):
    return weights_of(run.path / "folds" / fold / "model.ckpt")[f"{prefix}0.0.weight"]


@pytest.mark.parametrize(
    ("split", "fold"),
    [
        (["split=calibrated", "split.seconds=6", "split.gap_s=1"], "s3"),
        (["split=kfold", "split.n_folds=3"], "fold_3"),
    ],
)
def test_a_fold_starts_from_the_encoder_that_never_saw_its_tested_rows(train, split, fold):
    stored = train(*QUICK, *split)
    run = train(*QUICK, *split, f"init={stored.path}", f"split.fold={fold}")
    assert first_layer(run, fold, "encoder.encoder.").equal(first_layer(stored, fold, "encoder."))
    assert not leaks(run.results)
    other = min((stored.path / "folds").iterdir())
    assert "test subjects" in leaks(train(*QUICK, *split, f"init={other}", f"split.fold={fold}").results)[0]


def test_validation_subjects_whom_the_encoder_knows_are_named_wherever_the_score_is(train, mlp_run):
    run = train(*QUICK, f"init={train(*QUICK).path}", "early_stopping.enabled=true")
    (held,) = run.results["folds"][0]["validation_subjects"]
    assert f"validation subjects table/{held}" in leaks(run.results)[0]
    assert any("validation subjects" in note for note in compare_runs([run.path, mlp_run.path]).notes)


@pytest.mark.filterwarnings("error:This score leaks")
def test_validation_prefers_subjects_whom_the_encoder_does_not_know(train, fold):
    stored = train(*QUICK, "split.fold=s1", "validation.subject_share=0.5")
    unknown = set(stored.results["folds"][0]["validation_subjects"])
    for seed in range(4):
        data = fold(*QUICK, f"init={stored.path}", "validation.subject_share=0.5", f"seed={seed}")
        assert set(data.validation.subjects) == unknown


def test_pretraining_holds_out_the_subjects_that_early_stopping_will_use(train):
    run = train(*QUICK, "init=pretrain:masked", "early_stopping.enabled=true", "split.fold=s1")
    stages = Pipeline.load(run.path / "folds/s1/model.ckpt").seen
    assert stages["init/training"].spans.keys() == stages["training"].spans.keys() != stages["validation"].spans.keys()
    assert not leaks(run.results)


def test_exposure_is_not_taught_windows_whose_labels_were_only_withheld(fold):
    few = "model=network", "split.labels_per_class=2"
    assert not fold(*few, "objective=exposure").unlabelled
    assert len(fold(*few, "objective=simclr").unlabelled) == 168 - 6


@pytest.mark.parametrize("bare_loader", [False, True])
def test_any_trainers_checkpoint_holds_the_whole_pipeline(fold, trainer, tmp_path, bare_loader):
    data = fold(*QUICK)
    model = harlab.build_model(data if bare_loader else fold(*QUICK, "split.fold=s2"))
    (own := trainer(max_steps=1)).fit(model, data.train_dataloader() if bare_loader else data)
    own.save_checkpoint(tmp_path / "own.ckpt", weights_only=True)
    assert Pipeline.load(tmp_path / "own.ckpt").people == {"table/s2", "table/s3"}
