"""Pretraining, starting from a stored encoder, and few labels."""

import numpy as np
import pytest
import torch

import harlab
from harlab import HarlabError
from harlab.pipeline.pipeline import Pipeline

from generated import write_table
from own_parts import weights_of

QUICK = "model=bodynet", "at_least.steps=0", "at_least.epochs=1"


@pytest.fixture(scope="module")
def pretrained(train):
    return train(*QUICK, "objective=simclr")


def encoder_of(run, fold, prefix):
    weights = weights_of(run.path / "folds" / fold / "model.ckpt")
    return {name.removeprefix(prefix): value for name, value in weights.items() if name.startswith(prefix)}


@pytest.mark.parametrize("freeze", [True, False])
def test_a_fold_starts_from_the_encoder_that_never_saw_its_subject(train, pretrained, freeze):
    start = f"init={pretrained.path}", f"freeze={freeze}", "init_lr_share=0.1"
    run = train(*QUICK, *start, "split.fold=s2", "augmentation=none")  # it takes only a few steps
    stored, used = encoder_of(pretrained, "s2", "encoder."), encoder_of(run, "s2", "encoder.encoder.")
    assert stored.keys() == used.keys()
    assert all(torch.equal(stored[name], used[name]) for name in stored) == freeze
    assert all(torch.allclose(stored[name], used[name], atol=0.002) for name in stored)
    assert not any("leaks" in note for note in run.results["notes"])
    longer = train(*QUICK, *start, "split.fold=s2", "augmentation=none", "batch_size=16", "at_least.steps=40")
    assert longer.results["accuracy"] > 0.9


def test_a_leak_is_named_and_inherited(train, pretrained):
    run = train(*QUICK, f"init={pretrained.path}/folds/s1", "split.fold=s2", "data.subjects=[s1,s2]")
    assert any("leaks" in note and "table/s2" in note for note in run.results["notes"])
    assert Pipeline.load(run.path / "folds/s2/model.ckpt").people == {"table/s1", "table/s2", "table/s3"}


def test_pretraining_on_each_folds_own_data(train, capsys):
    for n in (1, 2):
        run = train(*QUICK, "init=pretrain:masked", f"split.labels_per_class={n}", "split.fold=0")
        assert run.results["folds"][0]["labels"] == 3 * n
    assert "1 fold of 1 finished earlier" in capsys.readouterr().out


def test_few_labels_are_nested_and_the_same_for_every_model(fold):
    def rows(*overrides):
        return set(fold(*overrides).train.segments.table["row"])

    two, five = (rows("model=bodynet", f"split.labels_per_class={n}") for n in (2, 5))
    assert (len(two), len(five), two < five) == (6, 15, True)
    assert rows("model=mlp", "split.labels_per_class=2") == two


def test_unlabelled_stretches_come_only_from_training_subjects(tmp_path):
    write_table(tmp_path, takes=1)
    rows = [f"s{s}_{label}_0.csv,s{s},{label},0,10" for s in (1, 2, 3) for label in ("stroll", "march")]
    (tmp_path / "recordings.csv").write_text("\n".join(["file,subject,label,start_s,end_s", *rows]))
    data = harlab.datamodule("data=table", f"data.root={tmp_path}", "objective=simclr", "validation.subject_share=0.5")
    table = data.unlabelled.segments.table
    assert (set(table["subject"]), table["start_s"].min(), len(table)) == (set(data.train.subjects), 10, 12)
    labels = torch.cat([batch.y for batch in data.train_dataloader()])
    assert np.bincount(labels + 1).tolist() == [12, 6, 6]


def test_labels_do_not_reach_a_self_supervised_encoder(fold):
    for objective in ("simclr", "masked"):
        data = fold("model=bodynet", f"objective={objective}")
        model = harlab.build_model(data)
        terms = model.objective(model, next(iter(data.train_dataloader())))
        terms.pop("probe").backward()
        assert all(weights.grad is None for weights in model.encoder.parameters())
        sum(terms.values()).backward()
        assert all(weights.grad.any() for weights in model.encoder.parameters())


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["model=mlp", "init=builtin:everyday"], "init needs a network"),
        (["init=builtin:evryday"], "Did you mean 'builtin:everyday'"),
        (["init=builtin:everyday", "data.sensors=[gyro]"], "The encoder of `init` reads acc_x"),
        (["model=bodynet", "freeze=true"], "needs init=RUN"),
        (["split.labels_per_class=0"], "whole number from 1"),
        (["model=dtw_nn", "features.canonical_frame=true"], "has no canonical frame"),
    ],
)
def test_settings_that_cannot_work(train, overrides, message):
    with pytest.raises(HarlabError, match=message):
        train(*overrides)


def test_only_a_network_can_be_started_from(train, mlp_run):
    with pytest.raises(HarlabError, match="has no encoder"):
        train(f"init={mlp_run.path}")
