import re
import shlex
from pathlib import Path

import pytest

from harlab.cli.launch import settings_for

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere_and_commands_are_accepted(page):
    text = page.read_text()
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
    for command, line in re.findall(r"^python (train|evaluate)\.py (.*)", text, re.MULTILINE):
        arguments = shlex.split(line, comments=True)
        if not any(argument.startswith("-") for argument in arguments):  # Hydra's own flags need its command line.
            assert settings_for(*arguments, command=command)["run_dir"]
