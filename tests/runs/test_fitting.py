import json
import signal

import numpy as np
import polars as pl
import pytest
import torch

import harlab
from harlab import HarlabError
from harlab.analysis.comparison import compare_runs
from harlab.models.contract import Recogniser
from harlab.runs.settings import AtLeast, TrainerSettings
from harlab.runs.trainers import make_trainer

from own_parts import weights_of

FOLD = "split.fold=0"
PLATEAU = "model.schedule={_target_:torch.optim.lr_scheduler.ReduceLROnPlateau,patience:0,threshold:0.9,factor:0.5}"
STEPS = "model.schedule={_target_:torch.optim.lr_scheduler.ExponentialLR,gamma:0.5}"
NO_CYCLE = "~model.schedule.max_lr", "~model.schedule.pct_start"


def stop(marker, epoch, by=None):
    return f"+callbacks.stop={{_target_:own_parts.Stop,marker:'{marker}',epoch:{epoch},by:{by or 'null'}}}"


@pytest.mark.parametrize(
    "overrides",
    [
        ["model=mlp"],
        ["model=convnet", "objective=dann", "augmentation=[standard,mixup]", "validation.subject_share=0.5"],
        ["early_stopping.enabled=true", "+trainer.check_val_every_n_epoch=2"],
        ["trainer.max_epochs=-1", "+trainer.max_steps=50", "validation.subject_share=0.5"],
        ["validation.subject_share=0.5", *NO_CYCLE, f"+{STEPS}"],
        [*NO_CYCLE, f"+{PLATEAU}"],
    ],
    ids=["mlp", "parts", "early_stopping", "max_steps", "each_epoch", "plateau"],
)
def test_a_crashed_fit_resumes_from_its_last_epoch_to_the_same_model(train, tmp_path, capsys, overrides):
    overrides = [FOLD, "trainer.max_epochs=6", "batch_size=64", stop(tmp_path / "stopped", 3), *overrides]
    with pytest.raises(MemoryError):
        train(*overrides, f"run_dir={tmp_path / 'run'}")
    (last,) = tmp_path.glob("run/folds/s1/unfinished/*.ckpt")
    assert torch.load(last, weights_only=True)["epoch"] == 3
    resumed = train(*overrides, f"run_dir={tmp_path / 'run'}")
    assert "continues from its last epoch" in capsys.readouterr().out
    whole = train(*overrides)
    torch.testing.assert_close(
        *(weights_of(run.path / "folds/s1/model.ckpt") for run in (resumed, whole)), rtol=0, atol=0
    )
    assert resumed.results["curves"] == whole.results["curves"]
    logs = [pl.read_csv(run.path / "folds/s1/metrics.csv").drop("step") for run in (resumed, whole)]
    assert logs[0].equals(logs[1])
    assert not last.parent.exists()


@pytest.mark.parametrize("n", [6, 70, 5000])
def test_any_size_of_data_gets_the_least_steps(n):
    epochs, passes = AtLeast(4, 900).epochs_and_passes(n / 64)
    assert 900 <= epochs * -(-n * passes // 64) < 1400


def test_other_settings_do_not_resume_an_unfinished_fit(train, tmp_path):
    overrides = [FOLD, stop(tmp_path / "stopped", 3), f"run_dir={tmp_path / 'run'}"]
    with pytest.raises(MemoryError):
        train(*overrides)
    assert train(*overrides, "seed=1").predictions == train(FOLD, "seed=1").predictions


@pytest.mark.parametrize(("name", "word"), [("SIGTERM", "Terminated"), ("SIGINT", "Interrupted")])
def test_a_signal_ends_a_sweep_with_its_code_and_advice(command, table, tmp_path, name, word):
    arguments = "-m", "seed=0,1", "data=table", f"data.root={table}", "logger=csv", "run_dir=out"
    done = command("train.py", *arguments, stop(tmp_path / "stopped", 1, name), fails=True)
    assert done.returncode == 128 + getattr(signal, name)
    assert done.stderr.strip() == f"{word}. Repeat the command with the same run_dir to continue."
    assert [path.name for path in tmp_path.glob("out/seed*")] == ["seed=0"]


def test_a_launcher_that_ignores_sigterm_keeps_its_job(train, tmp_path):
    received = []
    usual = signal.signal(signal.SIGTERM, lambda *_: received.append(True))
    try:
        run = train(FOLD, stop(tmp_path / "stopped", 1, "SIGTERM"))
    finally:
        signal.signal(signal.SIGTERM, usual)
    assert (received, len(run.results["curves"]["s1"])) == ([True], 8)


def test_ddp_tests_each_window_once_and_brings_back_what_was_learned(command, table, tmp_path, mlp_run):
    ddp = "trainer=ddp", "trainer.accelerator=cpu", "trainer.strategy=ddp_find_unused_parameters_true"
    own = "model._target_=own_parts.OwnStep", "batch_size=32", "logger=[csv,wandb]", "trainer.max_epochs=8"
    done = command("train.py", "data=table", f"data.root={table}", "run_dir=out", FOLD, *ddp, *own)
    results = json.loads((tmp_path / "out/results.json").read_text())
    assert results["n_test"] == mlp_run.results["folds"][0]["n_test"]
    assert len(results["curves"]["s1"]) == 8
    assert results["accuracy"] > 0.9
    assert Recogniser.load_from_checkpoint(tmp_path / "out/folds/s1/model.ckpt").steps_ == {1: [8 * 11]}
    logged = pl.read_csv(tmp_path / "out/folds/s1/metrics.csv")
    assert (logged["train/loss"].count(), logged["test/accuracy"].count()) == (8, 1)
    assert all("reducer.cpp" in line for line in done.stderr.splitlines())  # torch's hint that none is unused
    assert "Note" not in done.stdout.replace("Note: These figures", "")


@pytest.mark.parametrize(("devices", "spawns"), [("auto", False), (1, False), (2, True)])
def test_only_several_devices_spawn(tmp_path, devices, spawns):
    trainer = make_trainer(TrainerSettings({"accelerator": "cpu", "devices": devices}, []), [], [], tmp_path)
    assert (type(trainer.strategy.launcher).__name__ == "_MultiProcessingLauncher") == spawns


@pytest.mark.parametrize("model", ["mlp", "convnet", "softdtw_nn"])
@pytest.mark.parametrize("precision", ["64-true", "bf16-true", "bf16-mixed", "16-true"])
def test_any_precision_gives_a_float32_model(train, model, precision):
    half = ["+model.optimizer.eps=1e-3"] * (precision == "16-true")
    quick = "trainer.max_epochs=3", "batch_size=16", "+trainer.gradient_clip_val=1.0"
    run = train(FOLD, f"model={model}", f"trainer.precision={precision}", *quick, *half)
    assert run.results["accuracy"] > 0.9
    assert {value.dtype for value in weights_of(run.path / "folds/s1/model.ckpt").values()} <= {
        torch.float32,
        torch.int64,
    }


@pytest.mark.parametrize(("steps", "warm_up"), [(3, 0.2), (5, 0.2), (20, 0.05)])
def test_a_short_cycle_anneals(train, steps, warm_up):
    limits = "trainer.max_epochs=-1", f"+trainer.max_steps={steps}", "+trainer.log_every_n_steps=1"
    run = train(FOLD, *limits, f"model.schedule.pct_start={warm_up}", "callbacks=learning_rate")
    rates = pl.read_csv(run.path / "folds/s1/metrics.csv")["lr-AdamW"].drop_nulls()
    assert len(rates) == steps
    assert rates[-1] < 1e-4 * rates.max()


def test_a_convergence_warning_becomes_a_note(train):
    notes = train(FOLD, "model=ann", "model.estimator.max_iter=2").results["notes"]
    assert any("hasn't converged" in note for note in notes)


@pytest.mark.parametrize("model", ["mlp", "naive_bayes"])
def test_validation_subjects_are_scored_and_not_trained_on(train, model):
    run = train(FOLD, f"model={model}", "validation.subject_share=0.2")
    (fold,) = run.results["folds"]
    (held,) = fold["validation_subjects"]
    other = ({"s2", "s3"} - {held}).pop()
    assert fold["n_train"] == fold["n_test"] == 84
    assert Recogniser.load_from_checkpoint(run.path / "folds/s1/model.ckpt").signature.n_subjects == 1
    scored = harlab.evaluate(f"run={run.path / 'folds/s1'}", f"data.subjects=[{held}]", f"run_dir={run.path / other}")
    assert run.results["validation_macro_f1"] == pytest.approx(scored.results["macro_f1"])
    logged = pl.read_csv(run.path / "folds/s1/metrics.csv")["validation/macro_f1"]
    assert logged[-1] == pytest.approx(run.results["validation_macro_f1"])


def test_the_best_checkpoint_is_the_stored_model(train):
    run = train(FOLD, "validation.subject_share=0.2", "callbacks=best", "callbacks.best.mode=max")
    best = run.path / "folds/s1/checkpoints/best.ckpt"
    losses = [point["validation/loss"] for point in run.results["curves"]["s1"]]
    assert torch.load(best, weights_only=True)["epoch"] == np.argmax(losses) < len(losses) - 1
    torch.testing.assert_close(weights_of(best), weights_of(run.path / "folds/s1/model.ckpt"))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["callbacks=early_stopping"], "no subjects are held out"),
        (["callbacks=best", "callbacks.best.monitor=test/loss"], "may not choose by a test score"),
        (["validation.subject_share=2"], "between 0 and 1"),
        (["+validation.share=0.2"], "Unknown setting of validation 'share'"),
        (["seed=abc"], "^seed must be a whole number"),
        (["test=false"], "no score at all"),
    ],
)
def test_choices_that_cannot_be_made(train, overrides, message):
    with pytest.raises(HarlabError, match=message):
        train(FOLD, *overrides)


@pytest.mark.parametrize("override", ["debug=one_batch", "debug=overfit", "+trainer.fast_dev_run=true"])
def test_a_debug_run_is_no_result_and_a_real_one_replaces_it(train, mlp_run, override):
    run = train(override, "split=variation_narrowed")
    assert not run.results["complete"]
    assert [r.folder.path for r in compare_runs([run.path, mlp_run.path]).runs] == [mlp_run.path]
    if override == "debug=overfit":
        assert run.results["curves"].popitem()[1][-1]["train/accuracy"] == 1
    assert train(f"run_dir={run.path}").predictions == mlp_run.predictions
    with pytest.raises(HarlabError, match="holds another run"):
        train(override, f"run_dir={run.path}")


def test_the_profiler_prints(command, table):
    done = command("train.py", "data=table", f"data.root={table}", "debug=profile")
    assert "run_training_batch" in done.stdout + done.stderr
