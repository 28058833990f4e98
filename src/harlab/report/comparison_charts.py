"""The charts of ``task=compare``."""

from collections import defaultdict

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from harlab.analysis.comparison import Comparison
from harlab.analysis.finished import describe
from harlab.report.drawing import BLUE, GREY, ORANGE, colours, styled

_LONGEST_LABEL = 60


def _is_numeric(scores: pl.DataFrame, key: str) -> bool:
    return key != "seed" and not scores[key].cast(pl.Float64, strict=False).has_nulls()


def _series(comparison: Comparison) -> tuple[str, dict[str, pl.DataFrame]]:
    """A numeric factor, or else that with the most values; and the scores for each choice of the others."""
    scores = comparison.scores

    def merit(key: str) -> tuple[bool, int]:
        return _is_numeric(scores, key) and scores[key].n_unique() > 2, scores[key].n_unique()

    main = max(comparison.factors, key=merit, default="run")
    rows: dict[str, list[int]] = defaultdict(list)
    for row, run in enumerate(comparison.runs):
        others = {key: value for key, value in run.factors.items() if key != main}
        rows[describe(others)].append(row)
    return main, {name: scores[own] for name, own in rows.items()}


@styled
def scores_figure(comparison: Comparison, metric_name: str) -> Figure:
    """Curves over a numeric factor, or a row of points for each value of any other."""
    main, series = _series(comparison)
    key = f"subject_{comparison.metric}"
    label = f"{metric_name} by subject (%), with its 95% interval"
    numeric = _is_numeric(comparison.scores, main)
    values = (
        comparison.scores.group_by(main, maintain_order=True)
        .agg(pl.mean(key))
        .sort(key, maintain_order=True)[main]
        .to_list()
    )
    figure = Figure((8, 4) if numeric else (10, 1.2 + len(values) * (0.14 + 0.09 * min(len(series), 6))))
    axes = figure.subplots()
    for index, ((name, scores), colour) in enumerate(zip(series.items(), colours(len(series)), strict=True)):
        scores = scores.sort(pl.col(main).cast(pl.Float64)) if numeric else scores
        mean, low, high = (
            100 * scores[key + end].fill_null(scores[key]).cast(pl.Float64).to_numpy() for end in ("", "_low", "_high")
        )
        errors = [mean - np.maximum(low, 0), np.minimum(high, 100) - mean]
        if numeric:
            axes.errorbar(scores[main].cast(pl.Float64), mean, errors, fmt="o-", color=colour, capsize=3, label=name)
        else:
            shift = 0.6 * (index - (len(series) - 1) / 2) / len(series)
            places = np.array([values.index(value) for value in scores[main]]) - shift
            axes.errorbar(mean, places, xerr=errors, fmt="o", ms=4, color=colour, elinewidth=1, label=name)
    if numeric:
        axes.set(xlabel=main, ylabel=label)
        if 0 < 20 * min(ticks := sorted(map(float, values))) <= max(ticks):
            axes.set_xscale("log")
            axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
            axes.minorticks_off()
    else:
        axes.set_yticks(range(len(values)), [value[:_LONGEST_LABEL] for value in values])
        axes.set(xlabel=label, ylim=(-0.6, len(values) - 0.4))
    axes.grid()
    if len(series) > 1:
        figure.legend(loc="outside upper left", ncols=2 if max(map(len, series)) > 25 else 4)
    return figure


@styled
def cost_figure(comparison: Comparison, metric_name: str) -> Figure:
    main, series = _series(comparison)
    figure = Figure((10, 4.6 * len(series)))
    for axes, (name, scores) in zip(figure.subplots(len(series), squeeze=False)[:, 0], series.items(), strict=True):
        scores = scores.drop_nulls("cost_us").sort("cost_us")
        cost = scores["cost_us"].to_numpy()
        score = 100 * scores[comparison.metric].to_numpy()
        leading = score > np.maximum.accumulate(np.append(-1, score[:-1]))
        axes.step(cost[leading], score[leading], where="post", color=ORANGE, lw=3, alpha=0.25)
        axes.scatter(cost, score, c=np.where(leading, ORANGE, BLUE), s=18, zorder=3)
        axes.set(title=name, xscale="log", xlabel="Cost of one window (µs)", ylabel=f"{metric_name} (%)")
        axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] in "25" else "")
        axes.margins(0.1, 0.12)
        _label_points(axes, np.c_[cost, score], scores[main].to_list())
    return figure


def _label_points(axes: Axes, points: np.ndarray, names: list[str]) -> None:
    """Each name goes to the nearest place beside its point that no other name or point takes."""
    axes.autoscale_view()
    places = (axes.transScale + axes.transLimits).transform(points)
    taken = [(x - 0.005, x + 0.005, y) for x, y in places]
    for point, (x, y), name in zip(points, places, names, strict=True):
        width = 0.0072 * len(name)
        spots = (
            (left, y + 0.036 * lift)
            for lift in (0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5)
            for left in (x + 0.012, x - 0.012 - width)
        )
        free = (
            spot
            for spot in spots
            if all(b < spot[0] or a > spot[0] + width or abs(c - spot[1]) > 0.03 for a, b, c in taken)
        )
        left, height = next(free, (x + 0.012, y))
        taken.append((left, left + width, height))
        anchor, side = (left, "left") if left > x else (left + width, "right")
        line = {"arrowstyle": "-", "color": GREY, "lw": 0.4, "shrinkA": 0}
        axes.annotate(
            name, point, (anchor, height), textcoords="axes fraction", ha=side, va="center", size=8, arrowprops=line
        )


@styled
def gaps_figure(comparison: Comparison, metric_name: str) -> Figure:
    gaps = comparison.gaps.sort("unseen_score")
    names = gaps["run"].unique(maintain_order=True).to_list()
    figure = Figure((10, 1.2 + 0.24 * len(names)))
    axes = figure.subplots()
    gaps = gaps.with_columns(place=pl.col("run").replace_strict(names, range(len(names))))
    axes.hlines(gaps["place"], 100 * gaps["unseen_score"], 100 * gaps["shared_score"], color="#c9cdd3")
    for side, colour in (("unseen", BLUE), ("shared", ORANGE)):
        for index, ((protocol,), own) in enumerate(gaps.group_by(side, maintain_order=True)):
            axes.plot(100 * own[f"{side}_score"], own["place"], "o^sDv"[index % 5], color=colour, ms=5, label=protocol)
    axes.set_yticks(range(len(names)), [name[:_LONGEST_LABEL] for name in names])
    axes.set(xlabel=f"{metric_name} (%)", ylim=(-0.6, len(names) - 0.4))
    axes.grid(axis="x")
    figure.legend(loc="outside upper left", ncols=4)
    return figure
