"""One table, shown in the terminal or on a page."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import rich.box
import rich.table

from harlab._support.console import console, say, was_shown

_LATEX = str.maketrans(
    {special: f"\\{special}" for special in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\~{}", "^": r"\^{}", "±": r"$\pm$", "µ": r"$\mu$", "–": "--"}
)


@dataclass(frozen=True)
class Table:
    """Cells are finished text. The first ``n_text`` columns align left, the others right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    n_text: int = 1
    total: Sequence[str] | None = None

    def show(self) -> None:
        """In a narrow terminal, headings and text wrap, and numbers do not."""
        table = rich.table.Table(box=rich.box.SIMPLE_HEAD, padding=(0, 1, 0, 0), pad_edge=False)
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        crowded = sum(widths) + 2 * len(widths) > console.width
        for index, name in enumerate(map(_printable, self.header)):
            if index < self.n_text:
                table.add_column(name, overflow="fold")
            else:
                table.add_column("\n".join(textwrap.wrap(name, 11)) if crowded else name, justify="right", no_wrap=True)
        for row in self.rows:
            table.add_row(*map(_printable, row))
        if self.total:
            table.add_row(*self.total, style="bold")
        console.print(table)

    def markdown(self) -> str:
        rule = [":--" if index < self.n_text else "--:" for index in range(len(self.header))]
        header, *rows = (
            [re.sub(r"([|\\<>\[\]*`])", r"\\\1", _printable(cell)) for cell in row] for row in (self.header, *self.rows)
        )
        return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))

    def latex(self) -> str:
        """For the booktabs package."""
        header, *rows = (
            " & ".join(_printable(cell).translate(_LATEX) for cell in row) + r" \\" for row in (self.header, *self.rows)
        )
        columns = "l" * self.n_text + "r" * (len(self.header) - self.n_text)
        return "\n".join(
            [
                rf"\begin{{tabular}}{{{columns}}}",
                r"\toprule",
                header,
                r"\midrule",
                *rows,
                r"\bottomrule",
                "\\end{tabular}\n",
            ]
        )


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def percent(share: float | None) -> str:
    return "–" if share is None else f"{100 * share:.1f}"


def show_notes(notes: Sequence[str], most: int = 8) -> None:
    notes = [note for note in notes if not was_shown(note)]
    for note in notes[:most]:
        say(f"Note: {_printable(note)}", "yellow")
    if len(notes) > most:
        say(f"The report has {len(notes) - most} more notes.", "yellow")


def figures(value: float | None) -> str:
    """A measured number with four or five significant digits."""
    if value is None:
        return "–"
    if abs(value) >= (1e3 if value % 1 == 0 else 1e5):
        return f"{value:,.0f}"
    return f"{value:,.1f}" if abs(value) >= 100 else f"{value:#.4g}"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
