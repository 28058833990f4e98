"""One table, shown in the terminal or on a page."""

from collections.abc import Sequence
from dataclasses import dataclass

import rich.box
import rich.table

from harlab.console import console, say


@dataclass(frozen=True)
class Table:
    """Cells are finished text. The first ``n_text`` columns align left, the others right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    n_text: int = 1
    total: Sequence[str] | None = None

    def show(self) -> None:
        table = rich.table.Table(box=rich.box.SIMPLE_HEAD, pad_edge=False)
        for index, name in enumerate(self.header):
            table.add_column(
                _printable(name), justify="left" if index < self.n_text else "right", overflow="fold"
            )
        for row in self.rows:
            table.add_row(*map(_printable, row))
        if self.total:
            table.add_row(*self.total, style="bold")
        console.print(table, width=None if console.is_terminal else 200, crop=False)


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def percent(share: float | None) -> str:
    return "–" if share is None else f"{100 * share:.1f}"


def show_notes(notes: Sequence[str], most: int = 8) -> None:
    for note in notes[:most]:
        say(f"Note: {_printable(note)}", "yellow")
    if len(notes) > most:
        say(f"The report has {len(notes) - most} more notes.", "yellow")
