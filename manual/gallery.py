"""The page that shows each notebook by its title and its first figure."""

from base64 import b64decode
from pathlib import Path

import nbformat


def page(folder: Path) -> str:
    """The figures are written into ``folder``, beside the notebooks."""
    paths = sorted(folder.glob("*.ipynb"))
    parts = [
        "# Notebooks",
        "Each runs on the smartwatch data that is installed with harlab. The files are in `notebooks/`.",
        "\n".join(["```{toctree}", ":hidden:", "", *(path.stem for path in paths), "```"]),
    ]
    for path in paths:
        cells = nbformat.read(path, 4).cells
        title = cells[0].source.splitlines()[0].removeprefix("# ")
        shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
        figures = [data["image/png"] for data in shown if "image/png" in data]
        if not figures:
            raise SystemExit(f"notebooks/{path.name} has no stored figure. Run: make notebooks")
        path.with_suffix(".png").write_bytes(b64decode(figures[0]))
        parts += [f"## [{title}]({path.name})", f"[![The notebook's first figure]({path.stem}.png)]({path.name})"]
    return "\n\n".join(parts) + "\n"
