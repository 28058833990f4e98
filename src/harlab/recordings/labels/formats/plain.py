"""Any table with a header, times and labels. That covers BIDS events and the notes of Sensor Logger."""

from dataclasses import replace

from harlab.errors import HarlabError, listing
from harlab.recordings.labels.choices import Choices, LabelOptions
from harlab.recordings.labels.grid import Grid, headed_grid
from harlab.recordings.labels.intervals_table import ALIASES, LIKELY_LABELS, IntervalsTable, header_score
from harlab.recordings.labels.marks import Mark
from harlab.recordings.labels.spellings import label_in
from harlab.recordings.tables.columns import interpret

_NOTES = ("text", "note", "marker")
_OF_INTERVALS = ("labels", "name", "event", "eventtype", "state", "action", "value", "predicted", "description")
_ALIASES = ALIASES | {"file": (*ALIASES["file"], "recording"), "label": (*ALIASES["label"], *LIKELY_LABELS)}


def _table(grid: Grid, choices: Choices) -> IntervalsTable:
    table = IntervalsTable.of(grid, choices, _ALIASES)
    has_edges = "start" in table.columns
    table.claim("label", (*_OF_INTERVALS, *_NOTES) if has_edges else _NOTES)
    texts = [column for column in table.others if not grid.holds_times(column)]
    if has_edges and len(texts) == 1:
        table.columns.setdefault("label", texts[0])
    return table


def recognises(head: str) -> bool:
    """With one time in each row, it may also be a signal with a label column, or a phone's guess of the activity."""
    grid = headed_grid(head, "", header_score)
    if grid is None or sum(bool(interpret(name).axis) for name in grid.names) >= 3:
        return False
    table = _table(grid, Choices(LabelOptions()))
    if "start" in table.columns:
        return bool({"end", "duration", "label"} & set(table.columns))
    table.take_moments_as_starts()
    is_measured = sum(map(grid.holds_times, table.others)) >= 3 or table.named(["confidence"])
    return {"start", "label"} <= set(table.columns) and not is_measured


def marks(text: str, location: str, choices: Choices) -> list[Mark]:
    grid = headed_grid(text, location, header_score)
    if grid is None:
        raise HarlabError(
            f"{location} is in none of the formats of docs/annotations.md. A table needs the columns start, end, label."
        )
    table = _table(grid, choices)
    table.take_moments_as_starts()
    if "label" not in table.columns:
        raise HarlabError(f"{grid.place()}: which of {listing(grid.names)} is the label? Set data.label_column.")
    found = [replace(mark, label=label_in(mark.label, mark.place)) for mark in table.marks()]
    if "start" in table.columns and grid.names[table.columns["start"]].casefold() == "seconds_elapsed":
        found = _on_sensor_loggers_clocks(table, found)
    table.check(choices)
    table.warn_of_others()
    return found


def _on_sensor_loggers_clocks(table: IntervalsTable, found: list[Mark]) -> list[Mark]:
    """A note has both times that the signal has. A spreadsheet may have rounded the first to 1.7E+18."""
    table.claim("stamp", ["time"])
    stamps = table.grid.times(table.columns.get("stamp"))
    return [
        replace(mark, readings=("column",), stamp=stamp if isinstance(stamp, float) and len(cell) > 15 else None)
        for mark, stamp, cell in zip(found, stamps, table.texts("stamp"), strict=True)
    ]
