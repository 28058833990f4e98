"""Grids of each subject's macro-F1 at each placement (Chen and Shen 2017, Tables 5 to 28)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from harlab._support.names import natural_order
from harlab.analysis.comparison import Comparison
from harlab.analysis.finished import describe
from harlab.report.page import Page
from harlab.report.tables import Table, percent

_KEY = "data.where.placement"
_MIXED = "all mixed"


@dataclass(frozen=True)
class PlacementGrid:
    """Runs that differ only in their placement.

    Attributes:
        title: What tells them from the comparison's other runs.
        scores: Macro-F1 by placement, then by subject. A placement need not have every subject.

    >>> PlacementGrid("", {"arm": {"s1": 0.5, "s2": 1.0}, "waist": {"s1": 0.8}}).table().rows
    [['s1', '50.0', '80.0'], ['s2', '100.0', '–'], ['Mean', '75.0', '80.0']]
    """

    title: str
    scores: dict[str, dict[str, float]]

    def rows(self) -> list[tuple[str, list[float | None]]]:
        """Each subject's scores, then their means."""
        columns = self.scores.values()
        subjects = sorted({subject for column in columns for subject in column}, key=natural_order)
        own = [(subject, [column.get(subject) for column in columns]) for subject in subjects]
        return [*own, ("Mean", [fmean(column.values()) for column in columns])]

    def table(self) -> Table:
        return Table(["Subject", *self.scores], [[name, *map(percent, row)] for name, row in self.rows()])


def placement_grids(comparison: Comparison) -> list[PlacementGrid]:
    """One grid for each combination of the other settings, if the placement varies within it."""
    if _KEY not in comparison.factors:
        return []
    groups: dict[tuple[tuple[str, str], ...], dict[str, dict[str, float]]] = defaultdict(dict)
    for run in sorted(comparison.runs, key=lambda run: run.choices.get(_KEY) is None):
        others = tuple((key, value) for key, value in run.factors.items() if key != _KEY)
        placement = _MIXED if run.choices.get(_KEY) is None else run.factors[_KEY]
        groups[others][placement] = {subject["name"]: subject["macro_f1"] for subject in run.results["per_subject"]}
    grids = [PlacementGrid(describe(dict(others)), scores) for others, scores in groups.items()]
    return [grid for grid in grids if len(grid.scores) > 1]


def grids_markdown(grids: list[PlacementGrid]) -> str:
    return "\n".join(f"{_caption(grid)}\n\n{grid.table().markdown()}" for grid in grids)


def add_grids(page: Page, grids: Sequence[PlacementGrid]) -> None:
    for grid in grids:
        page.section(_caption(grid), "Each column is a run of its own, trained and tested on that placement.")
        names, rows = zip(*grid.rows(), strict=True)
        cells = [[(percent(score), (score or 0) ** 4) for score in row] for row in rows]  # most scores are high
        page.matrix(names, list(grid.scores), cells)


def _caption(grid: PlacementGrid) -> str:
    return "Macro-F1 % by subject and placement" + (f": {grid.title}" if grid.title else "")
