from itertools import combinations, product

import numpy as np
import polars as pl
import pytest
import torch
from sklearn.utils.class_weight import compute_class_weight
from torch.nn import functional

import harlab
from harlab import HarlabError
from harlab._support.shipped import config_folder
from harlab.analysis.comparison import compare_runs
from harlab.models.assembled import Network
from harlab.models.contract import Recogniser

from own_parts import weights_of


def choices(group):
    """All but the place for a user's own part, and the head of dense models."""
    return sorted({path.stem for path in (config_folder() / group).glob("*.yaml")} - {"own", "context"})


QUICK = "split.fold=0", "batch_size=16", "trainer.max_epochs=4"
OWN = "model=network", "encoder=own"


def pairs_in(trios):
    return {pair for trio in trios for pair in combinations(enumerate(trio), 2)}


def covering_trios(groups):
    """Few trios that hold every pair: a Latin square, in which the two largest groups choose from the third."""
    third, second, first = sorted(range(3), key=lambda index: len(groups[index]))
    for i, j in product(range(len(groups[first])), range(len(groups[second]))):
        chosen = {first: i, second: j, third: (i + j) % len(groups[third])}
        yield tuple(group[chosen[index]] for index, group in enumerate(groups))


PARTS = [choices(group) for group in ("encoder", "head", "objective")]
TRIOS = list(covering_trios(PARTS))


def test_the_trios_hold_every_pair_of_parts():
    assert all(PARTS)
    assert pairs_in(TRIOS) == pairs_in(product(*PARTS))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("encoder", "head", "objective"), TRIOS)
def test_any_encoder_works_with_any_head_and_objective(fold, trainer, encoder, head, objective):
    data = fold("model=network", f"encoder={encoder}", f"head={head}", f"objective={objective}", "batch_size=8")
    model = harlab.build_model(data)
    before = {name: value.clone() for name, value in model.named_parameters()}
    trainer(max_steps=2).fit(model, data)
    assert [name for name, value in model.named_parameters() if torch.equal(value, before[name])] == []


def test_every_augmentation_in_the_order_of_the_list(fold, trainer):
    lists = "none", "standard", "gentle", "strong", "stream"
    names = [name for name in choices("augmentation") if name not in lists][::-1]
    data = fold("model=convnet", f"augmentation=[{','.join(names)}]")
    model = harlab.build_model(data)
    assert [type(transform).__module__.rpartition(".")[2] for transform in model.transforms] == names
    assert model.augmentation is None
    trainer(max_steps=2).fit(model, data)
    assert 0 < model.curve_[0]["train/loss"] < 5


def test_the_loss_of_a_blend_is_that_of_its_blended_labels(fold):
    data = fold("model=mlp", "augmentation=mixup")
    model = harlab.build_model(data)
    batch = model.augmented(next(iter(data.train_dataloader())))
    scores, share = model(batch.x, batch.lengths), batch.mixed_share[:, None]
    labels = (1 - share) * functional.one_hot(batch.y) + share * functional.one_hot(batch.mixed_y)
    torch.testing.assert_close(
        model.class_loss(scores, batch), functional.cross_entropy(scores, labels, label_smoothing=0.3)
    )


def test_an_objective_logs_its_terms_and_stays_out_of_the_stored_model(train):
    run = train(*OWN, "encoder._target_=own_parts.Plain", "objective=dann", *QUICK)
    last = run.results["curves"]["s1"][-1]
    assert last["train/loss"] == pytest.approx(last["train/loss_classes"] + last["train/loss_subjects"])
    path = run.path / "folds/s1/model.ckpt"
    assert {name.split(".")[0] for name in weights_of(path)} == {"scale", "encoder", "head"}
    assert "objective" not in torch.load(path, weights_only=True)["settings"]
    assert isinstance(Network.load_from_checkpoint(path).encoder.layer, torch.nn.Conv1d)


def test_an_encoder_of_one_length_is_told_how_to_keep_it(fold, trainer):
    overrides = "model=bodynet", "encoder=own", "encoder._target_=own_parts.OneLength"
    data = fold(*overrides)
    with pytest.raises(RuntimeError, match=r"augmentation\.excerpt\.share=1"):
        trainer(max_steps=2).fit(harlab.build_model(data), data)
    data = fold(*overrides, "augmentation.excerpt.share=1")
    model = harlab.build_model(data)
    trainer(max_steps=2).fit(model, data)
    assert model.encoder.positions.any()


def test_the_settings_of_a_model_reach_its_parts(fold):
    convnet = harlab.build_model(fold("model=convnet", "model.widths=[4,6]", "model.size=3", "model.dropout=0.5"))
    assert (convnet.encoder[1][0].weight.shape, convnet.head[0].p) == ((6, 4, 3), 0.5)
    assert harlab.build_model(fold("model=convnet", "model.augmentation.gain=0.4")).augmentation.gain == 0.4
    assert harlab.build_model(fold("model=convnet", "model.augmentation=null")).augmentation is None
    head = harlab.build_model(fold("model=softdtw_nn", "model.prototypes=3", "model.gamma=0.5", "model.band=2")).head
    assert (len(head.prototypes), head.gamma, head.band) == (9, 0.5, 2)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ([*OWN, "encoder._target_=own_parts.Pooled"], r"must give \(n, width, steps\).*gave \(2, 8\)"),
        ([*OWN, "encoder._target_=own_parts.Needy"], "needs n_inputs.*in_channels"),
        (["model=network", "head=own", "head._target_=own_parts.Wide"], r"A head must give.*gave \(2, 10\)"),
        (["model=network", "objective=own", "objective._target_=own_parts.Unreduced"], "term 'each' has the shape"),
        (["model=mlp", "encoder=convnet"], "model=mlp has no encoder"),
        (["model=svm", "objective=dann"], "model=svm has no objective"),
        (["model=mlp", "augmentation=time_warp"], "changes signals"),
        (["model._target_=own_parts.Unloadable"], "rule_ cannot be stored"),
        (["model._target_=own_parts.OwnStep", "model.optimizer.lr=1e30"], "diverged"),
    ],
)
def test_parts_that_cannot_work(train, overrides, message):
    with pytest.raises(HarlabError, match=message):
        train(*overrides, *QUICK)


def test_a_models_own_step_keeps_its_curves_and_reaches_every_logger(train):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    run = train("model._target_=own_parts.OwnStep", "logger=[csv,tensorboard]", *QUICK)
    curve = run.results["curves"]["s1"]
    assert [point["train/epochs_done"] for point in curve] == [point["epoch"] for point in curve] == [1, 2, 3, 4]
    logged = pl.read_csv(run.path / "folds/s1/metrics.csv")
    assert logged["train/loss"].drop_nulls().to_list() == [point["train/loss"] for point in curve]
    assert logged["mine"].drop_nulls().to_list() == [7.0] * 4
    events = EventAccumulator(str(run.path / "folds/s1/tensorboard")).Reload()
    assert [event.value for event in events.Scalars("mine")] == [7.0] * 4
    assert events.Scalars("test/accuracy")[0].value == pytest.approx(run.results["accuracy"])
    assert harlab.load_model(run.path).classes == ["march", "sprint", "stroll"]


@pytest.mark.parametrize("encoder", choices("encoder"))
@pytest.mark.parametrize("head", ["mean_max", "softdtw"])
def test_neither_padding_nor_the_rest_of_a_batch_changes_a_prediction(fold, encoder, head):
    data = fold("model=network", f"encoder={encoder}", f"head={head}", "segment=cycles", "batch_size=6")
    model = harlab.build_model(data).eval()
    x, lengths, _ = next(iter(data.train_dataloader()))
    assert len(lengths.unique()) > 1
    padding = torch.arange(x.shape[2]) >= lengths[:, None, None]
    with torch.no_grad():
        together = model(functional.pad(x.masked_fill(padding, torch.nan), (0, 9), value=1e9), lengths)
        alone = [model(row[None, :, :length], length[None]) for row, length in zip(x, lengths, strict=True)]
    torch.testing.assert_close(together, torch.cat(alone), atol=1e-4, rtol=1e-4)


def test_class_weights_are_scikit_learns_balanced_ones(fold):
    data = fold("model=mlp", "segment=cycles", "model.class_weighting=1", "model.label_smoothing=0")
    model = harlab.build_model(data).eval()
    batch = next(iter(data.train_dataloader()))
    weights = compute_class_weight("balanced", classes=np.arange(3), y=data.train.y)
    assert weights.max() > 1.5 * weights.min()
    scores = torch.randn(len(batch.y), 3)
    expected = functional.cross_entropy(scores, batch.y, reduction="none").numpy() * weights[batch.y]
    assert float(model.class_loss(scores, batch)) == pytest.approx(expected.mean(), rel=1e-5)


def test_balanced_sampling_draws_each_class_alike(fold):
    data = fold("model=mlp", "segment=cycles", "balanced_sampling=1")
    shares = torch.cat([batch.y for batch in data.train_dataloader()]).bincount() / len(data.train)
    assert shares.tolist() == pytest.approx([1 / 3] * 3, abs=0.03)


@pytest.mark.parametrize(("override", "epochs", "steps"), [("at_least.steps=0", 8, 24), ("at_least.steps=100", 8, 120)])
def test_a_small_dataset_gets_enough_steps(train, override, epochs, steps):
    run = train("trainer.max_epochs=null", "features.copies=0", "batch_size=56", "split.fold=0", override)
    model = Recogniser.load_from_checkpoint(run.path / "folds/s1/model.ckpt")
    assert (len(model.curve_), model.n_steps_) == (epochs, steps)


def test_an_objective_that_a_models_own_step_may_ignore_gets_a_note(train):
    notes = train("model._target_=own_parts.OwnStep", "objective=coral", *QUICK).results["notes"]
    assert any("its own training_step" in note for note in notes)


def test_an_edit_to_a_users_part_is_mentioned_when_its_run_is_repeated(train, tmp_path, monkeypatch, capsys):
    monkeypatch.syspath_prepend(tmp_path)
    (source := tmp_path / "edited_part.py").write_text("from own_parts import Plain\nclass Mine(Plain): pass\n")
    overrides = *OWN, "encoder._target_=edited_part.Mine", *QUICK, f"run_dir={tmp_path / 'run'}"
    train(*overrides)
    source.write_text(source.read_text() + "Mine.edited = True\n")
    with pytest.warns(harlab.HarlabWarning, match="code has changed"):
        train(*overrides)
    assert "1 fold of 1 finished earlier" in capsys.readouterr().out


def test_a_comparison_names_the_augmentation(train):
    runs = [train("split=variation_narrowed", f"augmentation={names}").path for names in ("none", "[jitter,mixup]")]
    assert compare_runs(runs).scores["augmentation"].to_list() == ["none", "jitter+mixup"]


def test_the_discriminant_is_fishers_and_survives_saving(fold, trainer, tmp_path):
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    from harlab.models.discriminant import fit_discriminant

    rng = np.random.default_rng(0)
    y = np.arange(3000) % 3
    embedding = (rng.normal(size=(3000, 5)) + rng.normal(size=(3, 5))[y]) * [1, 10, 100, 0.1, 1] + 7
    weights = fit_discriminant(embedding, y, 4 * np.eye(3)[y])
    scores = embedding @ weights[:-1] + weights[-1]
    assert (scores.argmax(axis=1) == LinearDiscriminantAnalysis().fit(embedding, y).predict(embedding)).mean() > 0.99
    assert np.median(np.diff(np.sort(scores)[:, -2:])) == pytest.approx(4, rel=1e-3)

    data = fold("model=bodynet", "model.discriminant=1")
    model = harlab.build_model(data)
    (own := trainer(max_steps=2)).fit(model, data)
    assert (model.probabilities(data.test).argmax(axis=1) == data.test.y).mean() > 0.9  # the head has learned nothing
    own.save_checkpoint(tmp_path / "own.ckpt")
    again = type(model).load_from_checkpoint(tmp_path / "own.ckpt")
    np.testing.assert_allclose(again.probabilities(data.test), model.probabilities(data.test), atol=1e-6)
