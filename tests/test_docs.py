import re
import shlex
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import harlab
from harlab.cli.launch import settings_for

from generated import ACTIVITIES, G, movement

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere_and_commands_are_accepted(page):
    text = page.read_text().replace("\\\n", "")
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
    for command, line in re.findall(r"^(?:python |harlab-)(train|evaluate)(?:\.py)? (.*)", text, re.MULTILINE):
        arguments = shlex.split(line, comments=True)
        if not any(argument.startswith("-") for argument in arguments):  # Hydra's own flags need its command line.
            assert settings_for(*arguments, command=command)["run_dir"]


def follow(page, folder, command, monkeypatch):
    """Write the files that a page shows, and run its commands in order. Sweeps need a process of their own."""
    text = (ROOT / "docs" / page).read_text().replace("\\\n", "")
    monkeypatch.chdir(folder)
    monkeypatch.syspath_prepend(folder)
    for name, content in re.findall(r"^`([\w/]+\.(?:py|yaml))`:\n\n```\w+\n(.*?)```", text, re.MULTILINE | re.DOTALL):
        assert content.count("\n") < 30
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)
    for script, line in re.findall(r"^python (train|evaluate)\.py (.*)", text, re.MULTILINE):
        arguments = shlex.split(line) + ["trainer.max_epochs=2", "figures=false"] * (script == "train")
        if "-m" in arguments:
            yield command("train.py", *arguments, "hydra.sweeper.n_trials=2")
        else:
            yield getattr(harlab, script)(*arguments)


def test_the_tutorial(tmp_path, command, monkeypatch):
    _, plain, idea, search, *_, compared = follow("tutorial.md", tmp_path, command, monkeypatch)
    assert plain.results["accuracy"] > 0.6  # of seven classes
    logged = pl.read_csv(idea.path / "folds/s1/metrics.csv")
    assert {"train/loss_classes", "train/loss_centres", "weight_norm"} <= set(logged.columns)
    advice = search.stdout.splitlines()[-1]
    assert "--config-dir my_conf model=idea split=subject_holdout split.repeats=1 logger=csv" in advice
    assert re.search(r" objective\.weight=[\d.]+$", advice)
    assert pl.read_csv(compared.path / "tests.csv")["subjects"].to_list() == [3]


def test_the_examples_of_extending(tmp_path, command, monkeypatch):
    (tmp_path / "my_arrays").mkdir()
    for subject, (label, step_hz) in product(range(2), ACTIVITIES.items()):
        np.save(tmp_path / f"my_arrays/s{subject}_{label}.npy", movement(np.arange(1500) / 50, step_hz, subject)[:3])
    counts = (movement(np.arange(500) / 50)[:3].T * 4096 / G).round()
    (tmp_path / "walk.acme").write_bytes(b"ACME" + counts.astype("<i2").tobytes())
    network, predicted, dataset = follow("extending.md", tmp_path, command, monkeypatch)
    assert (network.results["model"], len(network.results["curves"]["s1"])) == ("gru", 2)
    assert pl.read_csv(predicted.path / "timeline.csv")["end_s"].max() == pytest.approx(10, abs=1.3)
    assert dataset.results["accuracy"] > 0.9


@pytest.mark.filterwarnings("ignore")
def test_the_python_reference_prints_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL))
    printed = []
    exec(code, {"print": lambda *values: printed.append(" ".join(map(str, values)))})
    assert printed == re.findall(r"^# (.*)", code, re.MULTILINE)
