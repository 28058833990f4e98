"""Audacity's label tracks: start, end and label, between tabs and without a header."""

from collections.abc import Sequence
from dataclasses import replace

from harlab.errors import require
from harlab.recordings.labels.choices import Choices
from harlab.recordings.labels.formats.texts import NOT_IN_A_LINE, escaped, unescaped
from harlab.recordings.labels.grid import Grid, bare_grid, is_time, records
from harlab.recordings.labels.intervals_table import IntervalsTable
from harlab.recordings.labels.marks import Mark
from harlab.recordings.recording import Interval


def _grid(text: str, location: str) -> Grid:
    """Audacity quotes nothing, though a spreadsheet may have. A line that opens with a backslash has frequencies."""
    if "\t" in text and not text.lstrip().startswith('"'):
        lines = enumerate(text.split("\n"), 1)
        options = [[(number, list(map(str.strip, line.split("\t")))) for number, line in lines if line.strip()]]
    else:
        options = [list(records(text, separator, location)) for separator in "\t;, "]
    grids = [bare_grid([row for row in rows if row[1][0][:1] not in ("\\", "#")], location) for rows in options]
    return next((grid for grid in grids if len(grid.names) == 3), grids[0])


def recognises(head: str) -> bool:
    """Three columns of numbers are more often a signal. As labels, the last are whole and the bouts in order."""
    grid = _grid(head, "")
    if len(grid.names) != 3 or not (grid.holds_times(0) and grid.holds_times(1)):
        return False
    if not grid.holds_times(2):
        return True
    edges = [time for pair in zip(grid.times(0), grid.times(1), strict=True) for time in pair]
    numbers = [time for time in edges if isinstance(time, float)]
    return all(map(str.isdecimal, grid.cells(2))) and edges == sorted(numbers) and edges[0] != edges[-1]


def marks(text: str, location: str, choices: Choices) -> list[Mark]:
    grid = _grid(text, location)
    for line, cells in grid.rows:
        require(
            all(map(is_time, cells[:2])) and len(cells) > 2 and not any(cells[3:]),
            f"{grid.place(line)}: a line of a label track has a start, an end and a label, with tabs between them.",
        )
    table = IntervalsTable(grid, {"start": 0, "end": 1, "label": 2})
    readings = () if any(":" in cell for cell in grid.cells(0)) else ("elapsed",)
    return [replace(mark, label=unescaped(mark.label)) for mark in table.marks(readings=readings)]


def written(bouts: Sequence[Interval]) -> str:
    return "".join(f"{a:.6f}\t{b:.6f}\t{escaped(label, NOT_IN_A_LINE)}\n" for a, b, label in bouts)
