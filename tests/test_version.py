from pathlib import Path

import pytest
import torch
from omegaconf import OmegaConf

import harlab
from harlab.runs.folder import FORMAT_VERSION, RunFolder

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("script", ["train.py", "evaluate.py"])
def test_the_commands_show_it(command, script):
    assert command(script, "--version", fresh=True).stdout == f"harlab {harlab.__version__}\n"


def test_a_run_keeps_it(train):
    run = train("model=naive_bayes")
    folder = RunFolder(run.path)
    assert folder.plan["harlab_version"] == run.results["versions"]["harlab"] == harlab.__version__
    assert torch.load(folder.checkpoint("s1"))["harlab_version"] == harlab.__version__


def test_the_citation_and_the_page_of_versions_name_it():
    assert OmegaConf.load(ROOT / "CITATION.cff").version == harlab.__version__
    assert f"| {harlab.__version__} | {FORMAT_VERSION} |" in (ROOT / "docs/versions.md").read_text()
