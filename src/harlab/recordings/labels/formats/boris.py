"""BORIS's tabular events, with a row for each START and STOP, and its aggregated events, with one for each bout."""

from dataclasses import replace

from harlab.recordings.labels.choices import Choices
from harlab.recordings.labels.grid import headed_grid
from harlab.recordings.labels.intervals_table import IntervalsTable, header_score
from harlab.recordings.labels.marks import Mark
from harlab.recordings.tables.columns import squashed

_ALIASES = {
    "label": ("behavior",),
    "kind": ("behaviortype", "status"),
    "tier": ("behavioralcategory",),
    "subject": ("subject",),
    "annotator": ("observationid",),  # two observations of one recording are two people's
    "file": ("mediafilename", "mediafilepath", "mediafile", "source"),
    "offset": ("timeoffsets",),  # BORIS has added it to the times already
}


def recognises(head: str) -> bool:
    grid = headed_grid(head, "", header_score)
    names = set(map(squashed, grid.names)) if grid else set()
    return "behavior" in names and bool(names & {"behavioralcategory", "observationid", "mediafilepath"})


def marks(text: str, location: str, choices: Choices) -> list[Mark]:
    """A behaviour without a category is a tier of its own, so that those which overlap can be chosen among."""
    grid = headed_grid(text, location, header_score)
    assert grid
    table = IntervalsTable.of(grid, choices, _ALIASES)
    table.take_moments_as_starts()
    table.warn_of_others()
    return [
        replace(
            mark,
            tier=mark.label if mark.tier.casefold() in ("", "not defined") else mark.tier,
            subject="" if mark.subject.casefold() == "no focal subject" else mark.subject,
            about=(mark.annotator, *mark.about),
        )
        for mark in table.marks(readings=("elapsed",))
    ]
