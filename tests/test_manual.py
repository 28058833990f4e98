"""The generated pages. ``make docs`` builds the site from them, and fails on any warning."""

import json
import re
from inspect import ismodule
from pathlib import Path

import nbformat
import pytest
from omegaconf import OmegaConf

import harlab
from harlab.runs.settings import flatten
from manual import python_reference, settings_reference
from manual.gather import with_site_links

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def settings():
    return settings_reference.pages(ROOT / "conf")


def test_every_public_name_is_in_the_reference_with_a_docstring():
    text = "".join(python_reference.pages().values())
    for module in (harlab, harlab.distances, harlab.features, harlab.figures, harlab.scoring):
        for name in module.__all__:
            assert f":: {module.__name__}.{name}\n" in text
            assert ismodule(own := getattr(module, name)) or own.__doc__


def test_every_choice_and_setting_is_in_the_reference(settings):
    for path in (ROOT / "conf").rglob("*.yaml"):
        section = settings[f"{path.stem if path.parent.name == 'conf' else path.parent.name}.md"]
        section = section.split(f"({settings_reference.label(path.relative_to(ROOT).as_posix())})=\n")[1]
        shown = re.findall(r"^`(.*?)`", section.split("\n(conf-")[0], re.MULTILINE)
        for key, _ in flatten(OmegaConf.to_container(OmegaConf.load(path))):
            if key != "defaults" and not key.startswith("hydra."):
                assert any(f".{own}".endswith(f".{key}") for own in shown), (path, key)


def test_a_setting_has_its_comment_or_its_docstring_or_an_inherited_meaning(settings):
    assert "`model.stiffness` = `0.4`\n: the cost of warping\n" in settings["model.md"]
    assert "`augmentation.busy.share` = `0.7`\n: Of the examples that get any.\n" in settings["augmentation.md"]
    assert "`features.clip` = `3.0`\n: the largest size of a scaled feature\n" in settings["features.md"]


def test_links_to_files_become_links_to_their_pages():
    text = "[a](../../conf/model/cav.yaml) [b](../conf/split) [c](../README.md#limits) [d](python.md)"
    assert with_site_links(text) == "[a](#conf-model-cav) [b](#conf-split) [c](../index.md#limits) [d](python.md)"


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_holds_the_output_of_one_whole_run_and_no_path_of_its_machine(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert not re.search(r"[ \"';]/(tmp|home|root|Users|var)/|site-packages", json.dumps(cells))
