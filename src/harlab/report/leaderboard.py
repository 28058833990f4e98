"""The leaderboard's table and figure."""

import numpy as np
from matplotlib.figure import Figure

from harlab.analysis.leaderboard import Leaderboard
from harlab.errors import listing
from harlab.report.drawing import BLUE, colours, styled
from harlab.report.page import Page
from harlab.report.streams import NAMES
from harlab.report.tables import Table, percent


def leaderboard_table(board: Leaderboard) -> Table:
    datasets = board.cells["data"].unique(maintain_order=True).to_list()
    scores = {
        (cell["model"], cell["data"]): percent(cell[board.metric])
        + ("" if cell["spread"] is None else f" ± {percent(cell['spread'])}")
        for cell in board.cells.iter_rows(named=True)
    }
    formats = {"rank": ".1f", "p": ".2g", "parameters": ",.0f", "fit_s": ".1f", "cost_us": ",.0f"}
    rows = [
        [
            row["model"],
            *(scores.get((row["model"], data), "left out") for data in datasets),
            percent(row[board.metric]),
            *("–" if row[key] is None else format(row[key], spec) for key, spec in formats.items()),
        ]
        for row in board.models.iter_rows(named=True)
    ]
    mean = "Mean" if len(board.shared) == len(datasets) else f"Mean of {len(board.shared)}"
    return Table(["Model", *datasets, mean, "Rank", "p", "Parameters", "Fit (s)", "Window (µs)"], rows)


def _name(board: Leaderboard) -> str:
    return (NAMES | {"macro_f1": "Macro-F1", "accuracy": "Accuracy"})[board.metric]


def add_leaderboard(page: Page, board: Leaderboard) -> None:
    page.section(
        "Leaderboard",
        f"{_name(board)} in percent, with its standard deviation if there are several seeds. The last six columns "
        f"cover the datasets that every model was tested on: {listing(board.shared)}. p is from Wilcoxon's test "
        "against the first model, paired over all their subjects, with Holm's correction. "
        "Fit is the time to train one fold.",
    )
    page.table(leaderboard_table(board))
    page.figure(
        leaderboard_figure(board), "Each model's gap to the best on each dataset, and its score against its cost"
    )


@styled
def leaderboard_figure(board: Leaderboard) -> Figure:
    models = board.models["model"].to_list()
    figure = Figure((10, max(3.2, 1.4 + 0.32 * len(models))))
    left, right = figure.subplots(1, 2)
    parts = board.cells.partition_by("data")
    shifts = (np.arange(len(parts)) - (len(parts) - 1) / 2) * 0.06  # so that equal scores do not hide each other
    for cells, colour, shift in zip(parts, colours(len(parts)), shifts, strict=True):
        gaps = 100 * (cells[board.metric] - cells[board.metric].max()).to_numpy()
        rows = [models.index(name) + shift for name in cells["model"]]
        left.plot(gaps, rows, "o", color=colour, label=cells["data"][0])
    left.set_yticks(range(len(models)), models)
    left.set(xlabel=f"{_name(board)}: points behind the dataset's best", ylim=(len(models) - 0.5, -0.5))
    for place, (name, score, seconds) in enumerate(board.models.select("model", board.metric, "fit_s").iter_rows()):
        right.plot(seconds, 100 * score, "o", color=BLUE)
        offset, side = ((-6, -3), "right") if place % 2 else ((6, -3), "left")  # neighbours in score face apart
        right.annotate(name, (seconds, 100 * score), xytext=offset, textcoords="offset points", ha=side)
    right.set(xlabel="Time to train a fold (s)", ylabel=f"{_name(board)} (%), mean", xscale="log")
    right.margins(0.3, 0.1)
    for axes in (left, right):
        axes.grid()
    figure.legend(loc="outside upper left", ncols=len(parts))
    return figure
