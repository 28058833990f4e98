import json
import struct
import subprocess
import sys

import pytest
from wandb.proto.wandb_internal_pb2 import Record

from harlab import HarlabError


def records(path):
    """wandb's log is in LevelDB's format: blocks of 32 KiB, holding records or parts of them."""
    data, at, pending = path.read_bytes(), 7, b""
    while at + 7 <= len(data):
        if (left := -at % 32768) < 7:
            at += left
        length, kind = struct.unpack_from("<HB", data, at + 4)
        pending, at = pending + data[at + 7 : at + 7 + length], at + 7 + length
        if kind in (1, 4):  # whole, or the last part
            yield Record.FromString(pending)
            pending = b""


def history(run):
    rows = (record.history.item for record in run if record.HasField("history"))
    return [{item.key or ".".join(item.nested_key): json.loads(item.value_json) for item in row} for row in rows]


def headers(folder):
    logs = folder.glob("**/offline-run-*/*.wandb")
    return [next(record.run for record in records(path) if record.HasField("run")) for path in logs]


def test_without_a_login_each_fold_and_the_summary_are_logged_offline(command, table, tmp_path):
    done = command("train.py", "data=table", f"data.root={table}", "trainer.max_epochs=3", "run_dir=out", fresh=True)
    assert "wandb sync out/wandb/offline-run-*" in done.stdout
    assert not done.stderr
    runs = {}
    for path in tmp_path.glob("out/wandb/offline-run-*/*.wandb"):
        run = list(records(path))
        header = next(record.run for record in run if record.HasField("run"))
        runs[header.display_name] = header, run
        assert [record.exit.exit_code for record in run if record.HasField("exit")] == [0]
        assert {"model", "seed"} <= {item.key for item in header.config.update}
    assert set(runs) == {"s1", "s2", "s3", "summary"}
    assert len({header.run_group for header, _ in runs.values()}) == 1
    results = json.loads((tmp_path / "out/results.json").read_text())
    *epochs, test = history(runs["s2"][1])
    assert [row["train/loss"] for row in epochs] == [point["train/loss"] for point in results["curves"]["s2"]]
    assert test["test/accuracy"] == results["folds"][1]["accuracy"]
    *curve, summary = history(runs["summary"][1])
    assert (len(curve), summary["accuracy"]) == (3, results["accuracy"])
    tables = {
        path.name.split("_")[1]: json.loads(path.read_text())
        for path in tmp_path.glob("out/wandb/offline-run-*/files/media/table/*")
    }
    assert [row[0] for row in tables["subject"]["data"]] == ["s1", "s2", "s3"]
    assert sum(row[2] for row in tables["matrix"]["data"]) == results["n_test"]


def test_a_server_that_does_not_answer_ends_offline(train, monkeypatch):
    monkeypatch.setenv("WANDB_API_KEY", "0" * 40)  # the base URL is a closed port on loopback
    run = train("model=naive_bayes", "split.fold=0", "logger=wandb", "logger.timeout_s=1")
    assert list(run.path.glob("wandb/offline-run-*"))
    assert "logged offline" in " ".join(run.results["notes"])


def test_wandbs_own_settings_are_followed(command, table, tmp_path, monkeypatch):
    subprocess.run([sys.executable, "-m", "wandb", "offline"], cwd=tmp_path, check=True, capture_output=True)
    for name, value in {"API_KEY": "0" * 40, "RUN_ID": "same", "PROJECT": "theirs", "RUN_GROUP": "ours"}.items():
        monkeypatch.setenv(f"WANDB_{name}", value)
    done = command("train.py", "data=table", f"data.root={table}", "model=naive_bayes", "run_dir=out")
    found = headers(tmp_path / "out")
    assert "could not be reached" not in done.stdout
    assert {(header.project, header.run_group) for header in found} == {("theirs", "ours")}
    assert len({header.run_id for header in found}) == 4


def test_a_project_may_name_its_team(train):
    run = train(
        "model=naive_bayes", "split.fold=0", "logger=wandb", "logger.project=team/har", "+logger.wandb.tags=[a]"
    )
    assert [(h.entity, h.project, list(h.tags)) for h in headers(run.path)] == [("team", "har", ["a"])]
    with pytest.raises(HarlabError, match="not NAME or TEAM/NAME"):
        train("logger=wandb", "logger.project=a/b/c")


def test_an_unwritable_staging_folder_costs_no_report(command, table, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("WANDB_DATA_DIR", str(tmp_path / "file/staging"))
    done = command("train.py", "data=table", f"data.root={table}", "model=naive_bayes", "run_dir=out")
    assert "wandb could not log everything" in done.stdout
    assert (tmp_path / "out/report.html").exists()


def test_a_logger_that_fails_in_a_fit_costs_a_note(train, mlp_run):
    run = train("+logger.broken._target_=own_parts.Broken")
    assert run.predictions == mlp_run.predictions
    assert run.results["notes"] == ["Broken could not log everything (no space). The run folder has the whole result."]


def test_a_users_file_may_name_the_trackers(train, tmp_path):
    run = train("split.fold=0", "~logger.csv", "+logger._target_=harlab.runs.tracking.CsvTracker")
    assert "train/loss" in (run.path / "folds/s1/metrics.csv").read_text()
