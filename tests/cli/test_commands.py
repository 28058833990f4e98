import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from harlab._support.shipped import config_folder
from harlab.cli.launch import settings_for
from harlab.features.preparation import Preparation
from harlab.models.contract import Recogniser
from harlab.recordings.reader import Reader
from harlab.runs.settings import TrainSettings
from harlab.splits.fold import Splitter

ROOT = Path(__file__).parents[2]
CHOICES = sorted(
    f"{path.parent.name}={path.stem}" for path in config_folder().glob("*/*.yaml") if path.parent.name != "task"
)


@pytest.mark.parametrize("choice", CHOICES)
def test_every_config_composes_and_builds(choice):
    group = choice.partition("=")[0]
    needs_a_network = choice == "features=signals" or group in ("encoder", "head", "augmentation")
    others = ["model=convnet"] * needs_a_network + [f"{group}._target_=torch.nn.Identity"] * choice.endswith("=own")
    settings = TrainSettings.of(settings_for(choice, *others))
    assert (Recogniser.of(settings.model).reads == "features") == bool(settings.features.build(Preparation).extractor)
    assert settings.data.reader.build(Reader)
    assert settings.split.build(Splitter)


@pytest.mark.parametrize(
    ("script", "argument", "expected"),
    [
        ("train.py", "--help", "softdtw_nn"),
        ("evaluate.py", "--help", "variability"),
        ("train.py", "model=mpl", "Error: Could not find 'model/mpl'. Choose from: ann,"),
        ("train.py", "modle=svm", "Error: There is no setting 'modle'. Did you mean model?"),
        ("train.py", "model=svm model.C=3", "Did you mean model.estimator.C?"),
        ("evaluate.py", "runs/mine", "not of the form key=value"),
        ("train.py", "data.root=nowhere", "does not exist"),
        ("evaluate.py", "task=score", "needs run=FOLDER"),
    ],
)
def test_help_and_mistakes_are_short_and_need_no_torch(command, tmp_path, monkeypatch, script, argument, expected):
    (tmp_path / "torch.py").write_text("raise SystemExit('torch was imported')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    done = command(script, *argument.split(), fails=argument != "--help", fresh=True)
    assert expected in done.stdout + done.stderr
    assert len(done.stderr.splitlines()) <= 2
    assert "executing job" not in done.stderr
    assert not (tmp_path / "runs").exists()


def test_reading_a_file_in_python_needs_no_torch(table):
    code = "import sys, harlab; print(harlab.read_recording(sys.argv[1]).rate_hz > 0, 'torch' in sys.modules)"
    path = next(table.glob("s1_*.csv"))
    done = subprocess.run([sys.executable, "-c", code, path], check=True, capture_output=True, text=True)
    assert done.stdout == "True False\n"


OWN_MODEL = """
import numpy as np
from harlab.models.contract import OnePassModel

class Means(OnePassModel):
    def learn(self, train):
        self.means_ = np.array([train.x[train.y == k].mean(axis=0) for k in range(self.n_classes)])

    def scores(self, x, lengths):
        return -np.linalg.norm(x[:, None] - self.means_, axis=2)
"""


def test_the_wheel_works_from_any_folder_with_the_users_own_model(tmp_path, table):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site := tmp_path / "site")
    (work := tmp_path / "work" / "mine" / "model").mkdir(parents=True)
    (work / "means.yaml").write_text("_target_: own.Means\n")
    (tmp_path / "work/own.py").write_text(OWN_MODEL)
    options = {
        "cwd": tmp_path / "work",
        "env": os.environ | {"PYTHONPATH": str(site)},
        "check": True,
        "capture_output": True,
        "text": True,
    }
    commands = Path(sys.executable).parent
    assert (
        str(site / "harlab/conf")
        in subprocess.run([commands / "harlab-train", "--info", "searchpath"], **options).stdout
    )
    arguments = ["--config-dir", "mine", "model=means", "data=table", f"data.root={table}", "logger=csv", "run_dir=a"]
    subprocess.run([commands / "harlab-train", *arguments], **options)
    subprocess.run([commands / "harlab-evaluate", "run=a", "run_dir=b"], **options)
    first, second = (json.loads((tmp_path / "work" / name / "results.json").read_text()) for name in "ab")
    assert (first["model"], first["accuracy"]) == ("means", second["accuracy"])
    assert first["accuracy"] > 0.9
