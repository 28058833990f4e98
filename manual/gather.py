"""Assemble the manual's pages in one folder: the written ones, the notebooks and the generated reference."""

import re
import shutil
import sys
from pathlib import Path

from manual import gallery, python_reference, settings_reference

ROOT = Path(__file__).parents[1]


def gather(folder: Path) -> None:
    shutil.copytree(ROOT / "docs/images", folder / "docs/images")
    shutil.copytree(ROOT / "notebooks", folder / "notebooks", ignore=shutil.ignore_patterns("runs", ".*"))
    for name in ("CITATION.cff", "LICENSE"):
        shutil.copy(ROOT / name, folder)

    written = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *(ROOT / "docs").rglob("*.md")]
    pages = {path.relative_to(ROOT).as_posix(): with_site_links(path.read_text("utf-8")) for path in written}
    pages["index.md"] = pages.pop("README.md") + "\n" + (ROOT / "manual/navigation.md").read_text("utf-8")
    pages["notebooks/index.md"] = gallery.page(folder / "notebooks")
    pages |= {f"reference/python/{name}": text for name, text in python_reference.pages().items()}
    pages |= {f"reference/settings/{name}": text for name, text in settings_reference.pages(ROOT / "conf").items()}
    for name, text in pages.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")


def with_site_links(text: str) -> str:
    """As plain files, pages link to the README and into ``conf/``. On the site, those are its home and reference."""
    text = re.sub(r"\]\(((?:\.\./)*)README\.md", r"](\1index.md", text)
    return re.sub(r"\]\((?:\.\./)*(conf(?:/[\w/.]*)?)\)", lambda link: f"](#{settings_reference.label(link[1])})", text)


if __name__ == "__main__":
    gather(Path(sys.argv[1]))
