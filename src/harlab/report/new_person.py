"""What adapting gained: the table and the curves of a run with ``adapt=``."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harlab.analysis.statistics import confidence_interval
from harlab.report.drawing import BLUE, GREY, styled
from harlab.report.tables import Table, percent
from harlab.runs.results import Results


def _conditions(results: Results) -> pl.DataFrame:
    """A row for each condition, the run's own first, with the mean over the people."""
    rows = []
    people = pl.DataFrame(results["adapting"], infer_schema_length=None).drop_nulls("accuracy")
    for (labelled_s, activities), own in people.group_by("labelled_s", "activities", maintain_order=True):
        gains = (own["accuracy"] - own["unadapted_accuracy"]).to_numpy()
        high = confidence_interval(gains)[1]
        spread = np.nan if high is None else high - gains.mean()
        rows.append((labelled_s, activities, own["unadapted_accuracy"].mean(), gains.mean(), spread, gains.min()))
    schema = dict.fromkeys(["labelled_s", "activities", "before", "gain", "spread", "worst"], pl.Float64)
    return pl.DataFrame(rows, schema, orient="row")


def gain_table(results: Results) -> Table:
    rows = [
        [
            f"{labelled_s:g}",
            "all" if activities is None else f"{activities:g}",
            percent(before),
            percent(before + gain),
            f"{100 * gain:+.1f}" + ("" if np.isnan(spread) else f" ± {percent(spread)}"),
            f"{100 * worst:+.1f}",
        ]
        for labelled_s, activities, before, gain, spread, worst in _conditions(results).rows()
    ]
    return Table(["Labelled (s)", "Activities", "Unadapted %", "Adapted %", "Gain ± 95% CI", "Worst person"], rows)


@styled
def gain_figure(results: Results) -> Figure:
    """Each panel varies one setting, and keeps the run's own value of the other."""
    n_classes = len(results["classes"])
    conditions = _conditions(results).with_columns(
        pl.col("activities").fill_null(n_classes).clip(upper_bound=n_classes)
    )
    own = conditions.row(0, named=True)
    figure = Figure((9, 3.2))
    left, right = figure.subplots(1, 2, sharey=True)
    _curve(left, conditions.filter(activities=own["activities"]), "labelled_s")
    _curve(right, conditions.filter(labelled_s=own["labelled_s"]), "activities")
    left.set(xlabel="Labelled seconds of each activity", ylabel="Accuracy by person (%)")
    right.set(xlabel="Activities that the person did")
    figure.legend(*left.get_legend_handles_labels(), loc="outside upper left", ncols=2)
    return figure


def _curve(axes: Axes, conditions: pl.DataFrame, setting: str) -> None:
    x, before, gain, spread = conditions.unique(setting).sort(setting)[setting, "before", "gain", "spread"].to_numpy().T
    axes.axhline(100 * before[0], color=GREY, ls="--", label="unadapted")
    label = "adapted, with the 95% interval of the gain"
    axes.errorbar(x, 100 * (before + gain), 100 * np.nan_to_num(spread), fmt="o-", color=BLUE, capsize=3, label=label)
    axes.set_xticks(x, [f"{value:g}" for value in x])
    axes.grid()
