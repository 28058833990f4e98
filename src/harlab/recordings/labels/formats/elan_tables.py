"""ELAN's tab-delimited text. Each time may be there in several forms: hh:mm:ss.ms, ss.msec and msec."""

import re
from dataclasses import replace

from harlab.errors import HarlabError
from harlab.recordings.labels.choices import Choices
from harlab.recordings.labels.diary import elapsed_s
from harlab.recordings.labels.grid import SEPARATORS, Grid, bare_grid, headed_grid, records
from harlab.recordings.labels.intervals_table import ALIASES, IntervalsTable, header_score
from harlab.recordings.labels.marks import Mark
from harlab.recordings.labels.spellings import label_in

_TIME = re.compile(r"(Begin Time|End Time|Duration) - ", re.IGNORECASE)
_SLACK_S = 0.002


def recognises_headed(head: str) -> bool:
    grid = headed_grid(head, "", header_score)
    return bool(grid and any(map(_TIME.match, grid.names)))


def headed_marks(text: str, location: str, choices: Choices) -> list[Mark]:
    """With a separate column for each tier, unless a column names the tier."""
    grid = headed_grid(text, location, header_score)
    assert grid
    table = IntervalsTable.of(grid, choices, {"file": ALIASES["file"], "path": ("filepath",), "tier": ALIASES["tier"]})
    table.check(choices)
    if "tier" in table.columns:
        table.claim("subject", ALIASES["subject"])
        table.claim("annotator", ALIASES["annotator"])
    tiers = [column for column in table.others if not _TIME.match(grid.names[column])]
    if "label" in table.columns:
        tiers = [table.columns["label"]] + ([] if choices.options.label_column or "tier" in table.columns else tiers)
    return [
        replace(mark, tier=mark.tier or grid.names[column])
        for column in tiers
        for mark in replace(table, columns=table.columns | {"label": column}).marks(readings=("elapsed",))
        if label_in(mark.label, mark.place)
    ]


def _bare_table(text: str, location: str) -> IntervalsTable | None:
    """The tier, perhaps the participant and the annotator, the times, the annotation, and perhaps the file."""
    grids = (bare_grid(list(records(text, separator, location)), location) for separator in SEPARATORS[:3])
    for grid in (grid for grid in grids if grid.rows):
        timed = [column for column in range(len(grid.names)) if grid.holds_times(column)]
        for start in timed[:3]:
            if columns := _edges(grid, start):
                files = [c for c in range(columns["label"] + 1, len(grid.names)) if ".eaf" in grid.rows[0][1][c]]
                named = {"tier": 0} if start else {}
                return IntervalsTable(grid, columns | named | ({"file": files[0]} if files else {}))
    return None


def _edges(grid: Grid, start: int) -> dict[str, int] | None:
    """The columns of the start, the end and the label, if times as ELAN writes them begin at this one."""
    seconds = [[elapsed_s(time) for time in grid.times(column)] for column in range(start, len(grid.names))]

    def repeats(column: int, values: list[float]) -> bool:
        pairs = list(zip(seconds[column], values, strict=True)) if column < len(seconds) - 1 else []
        return bool(pairs) and any(all(abs(a * unit - b) < _SLACK_S for a, b in pairs) for unit in (1, 1e-3))

    n_forms = next(n for n in range(1, 5) if n == 4 or not repeats(n, seconds[0]))
    if 2 * n_forms >= len(seconds):
        return None
    lengths = [end - begin for begin, end in zip(seconds[0], seconds[n_forms], strict=True)]
    has_lengths = repeats(2 * n_forms, lengths)
    label = start + n_forms * (2 + has_lengths)
    if label >= len(grid.names) or not all(length >= 0 for length in lengths):
        return None
    is_checked = has_lengths or (n_forms > 1 and repeats(n_forms + 1, seconds[n_forms]))
    is_among_texts = start and not any(map(grid.holds_times, [*range(start), label]))
    is_sure = (is_checked and not (start and grid.holds_times(0))) or is_among_texts
    return {"start": start, "end": start + n_forms, "label": label} if is_sure and any(lengths) else None


def recognises_bare(head: str) -> bool:
    table = _bare_table(head, "")
    return table is not None and not any(c > table.columns["label"] and table.grid.holds_times(c) for c in table.others)


def bare_marks(text: str, location: str, choices: Choices) -> list[Mark]:
    table = _bare_table(text, location)
    if table is None:
        raise HarlabError(f"{location} begins as a table of ELAN, but a later row has no start and end. Mend that row.")
    are_whole = all(cell.isdecimal() for edge in ("start", "end") for cell in table.texts(edge))
    if not are_whole:
        return table.marks(readings=("elapsed",))
    # ELAN's seconds have a decimal point, but a spreadsheet drops it.
    lengths = [int(end) - int(start) for start, end in zip(table.texts("start"), table.texts("end"), strict=True)]
    return table.marks(readings=("milliseconds", "elapsed") if max(lengths) >= 1000 else ("elapsed", "milliseconds"))
