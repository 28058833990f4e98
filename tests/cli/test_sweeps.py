import json
import shutil

import polars as pl
import pytest
from omegaconf import OmegaConf

from harlab.cli import choices
from harlab.cli.launch import settings_for

from generated import write_dsads


@pytest.fixture
def sweep(command, table):
    return lambda *overrides, **options: command(
        "train.py", "data=table", f"data.root={table}", "logger=csv", "run_dir=out", *overrides, **options
    )


def test_an_experiment_takes_its_values_from_the_data_and_ends_with_a_comparison(sweep, tmp_path):
    done = sweep("experiment=sensor_types")
    assert pl.read_csv(tmp_path / "out/comparison/comparison.csv")["data.sensors"].sort().to_list() == [
        "acc",
        "acc+gyro",
        "gyro",
    ]
    assert "The best choice of each size" in (tmp_path / "out/comparison/report.html").read_text()
    assert not done.stderr
    (tmp_path / "out").rename(tmp_path / "moved")
    assert "moved/comparison/report.html" in sweep("experiment=sensor_types", "run_dir=moved").stdout


def test_a_failed_job_loses_no_other_and_the_command_finishes_the_sweep(sweep, tmp_path):
    (blocker := tmp_path / "out/seed=1").parent.mkdir()
    blocker.write_text("a file where the job's folder belongs")
    arguments = "-m", "model=figo", "seed=0,1,2", "measure_cost=true", "hydra/launcher=joblib"
    assert "seed=1 failed: Cannot create" in sweep(*arguments, "hydra.launcher.n_jobs=2", fails=True).stdout
    written = (tmp_path / "out/seed=2/folds/s1/model.ckpt").stat().st_mtime_ns
    blocker.unlink()
    sweep(*arguments, "hydra.launcher.n_jobs=1")  # one job is left, and each worker would import torch anew
    assert (tmp_path / "out/seed=2/folds/s1/model.ckpt").stat().st_mtime_ns == written
    assert (pl.read_csv(tmp_path / "out/comparison/comparison.csv")["cost_us"] > 0).sum() == 3


def test_folds_as_cluster_jobs_add_up_to_one_run(sweep, train, tmp_path):
    sweep("-m", "model=naive_bayes", "split.fold=range(2)", "data.subjects=[s1,s2]", "hydra/launcher=submitit_local")
    assert (tmp_path / "out/predictions.csv").read_text() == train(
        "model=naive_bayes", "data.subjects=[s1,s2]"
    ).predictions


def test_dsads_has_31_unit_and_7_sensor_combinations(tmp_path):
    root = OmegaConf.create(settings_for("data=dsads", f"data.root={write_dsads(tmp_path)}"))
    assert [choices.subsets(kind, _root_=root).count("[") for kind in ("units", "sensors", "subjects")] == [31, 7, 3]
    assert choices.subsets("units", 2, 3, _root_=root).count("[") == 3 + 3 + 3 + 1
    root.data.units_as_placements = True
    assert choices.placements(_root_=root) == "torso,right_arm,left_arm,right_leg,left_leg,null"


def test_a_search_maximises_the_validation_score_and_tests_nothing(sweep, tmp_path):
    search = "hydra/sweeper=optuna", "hydra.sweeper.n_trials=3", "hydra.sweeper.sampler.seed=0"
    done = sweep(
        "-m", *search, "model.optimizer.lr=tag(log,interval(1e-7,1e-2))", "split.fold=0", "trainer.max_epochs=2"
    )
    trials = [json.loads(path.read_text()) for path in tmp_path.glob("out/*/results.json")]
    scores = [trial["validation_macro_f1"] for trial in trials]
    found = OmegaConf.load(tmp_path / "out/optimization_results.yaml")
    assert [trial["n_test"] for trial in trials] == [0, 0, 0]
    assert found.best_value == max(scores) > min(scores)
    assert pl.read_csv(tmp_path / "out/search.csv")["validation_macro_f1"].to_list() == sorted(scores, reverse=True)
    advice = done.stdout.splitlines()[-1]
    assert advice.endswith(f"trainer.max_epochs=2 model.optimizer.lr={found.best_params['model.optimizer.lr']}")


def test_a_logger_may_be_named_after_the_jobs_choices(sweep, tmp_path):
    arguments = "-m", "model=naive_bayes,nearest_mean", "+logger.project=${hydra:runtime.choices.model}"
    assert "once they have all their folds" in sweep(*arguments, "split.fold=0").stdout
    sweep(*arguments)
    assert OmegaConf.load(tmp_path / "out/model=nearest_mean/config.yaml").logger.project == "nearest_mean"
    assert (tmp_path / "out/comparison/report.html").exists()


def test_an_error_in_the_plan_stops_the_sweep(sweep, tmp_path):
    done = sweep("-m", "seed=0,1", "run_dir=~nobody_at_all/runs", fails=True)
    assert "The sweep cannot be planned: Could not determine home directory" in done.stderr
    assert not list(tmp_path.glob("**/run.json"))


def test_the_leaderboard_takes_the_datasets_at_hand_and_says_what_is_left_out(command, evaluate, tmp_path):
    write_dsads(tmp_path / "data/dsads", subjects=range(1, 5))
    arguments = (
        "experiment=leaderboard",
        "data.root=data",
        "model=naive_bayes,mlp",
        "trainer.max_epochs=1",
        "run_dir=out",
    )
    command("train.py", *arguments)
    scores = pl.read_csv(tmp_path / "out/comparison/comparison.csv")
    board = pl.read_csv(tmp_path / "out/comparison/leaderboard.csv")
    assert set(scores["data.name"]) == {"watch", "dsads"}
    assert dict(board.select("model", "macro_f1").rows()) == pytest.approx(
        dict(scores.group_by("model.name").agg(pl.mean("macro_f1")).rows())
    )
    assert (board["rank"].sum(), board["p"].count(), board["parameters"].count()) == (3, 1, 1)
    shutil.rmtree(tmp_path / "out/data=dsads,model=mlp")
    table = (evaluate("task=compare", f"runs={tmp_path / 'out'}").path / "leaderboard.md").read_text()
    assert "left out" in table
    assert "Mean of 1" in table
