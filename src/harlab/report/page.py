"""A self-contained HTML page, built block by block. All text is escaped."""

from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from importlib.metadata import distribution
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from harlab._support.storage import write_text
from harlab.report.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@cache
def _template() -> Template:
    loader = PackageLoader("harlab.report", ".")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.get_template("page.html")


def _explorer_scripts() -> list[str]:
    """BokehJS is read from Bokeh's files, which spares the import of its Python half."""
    names = ("bokeh.min.js", "bokeh-api.min.js")
    paths = [Path(str(distribution("bokeh").locate_file(f"bokeh/server/static/js/{name}"))) for name in names]
    return [path.read_text(encoding="utf-8") for path in (*paths, Path(__file__).with_name("explorer.js"))]


class Page:
    def __init__(self, title: str, subtitle: str = "") -> None:
        self.title, self.subtitle = title, subtitle
        self.blocks: list[dict[str, Any]] = []

    def _add(self, kind: str, **content: Any) -> None:
        self.blocks.append({"kind": kind, **content})

    def section(self, heading: str, explanation: str = "") -> None:
        self._add("section", heading=heading, explanation=explanation)

    def headline(self, figures: dict[str, str]) -> None:
        self._add("headline", figures=figures)

    def notes(self, notes: Sequence[str]) -> None:
        if notes:
            self._add("notes", notes=notes)

    def table(self, table: Table, bars: Sequence[float] = (), folded: str | None = None) -> None:
        """``bars`` draws a share from 0 to 1 beside each row. With ``folded``, that text opens the table."""
        self._add("table", table=table, bars=bars, folded=folded)

    def matrix(self, rows: Sequence[str], columns: Sequence[str], cells: Sequence[Sequence[tuple[str, float]]]) -> None:
        """A grid of (text, shade from 0 to 1)."""
        self._add("matrix", rows=rows, columns=columns, cells=cells)

    def figure(self, figure: "Figure", description: str) -> None:
        from harlab.report.drawing import png

        width = round(figure.get_figwidth() * 100)
        self._add("figure", png=b64encode(png(figure)).decode(), description=description, width=width)

    def explorer(self, views: Sequence[dict[str, Any]]) -> None:
        """``views`` are as ``add_explorer`` packs them. The page's first explorer brings the scripts."""
        has_scripts = any(block["kind"] == "explorer" for block in self.blocks)
        self._add("explorer", views=views, scripts=[] if has_scripts else _explorer_scripts())

    def folded(self, heading: str, text: str) -> None:
        self._add("folded", heading=heading, text=text)

    def write(self, path: Path) -> None:
        write_text(path, _template().render(page=self))
