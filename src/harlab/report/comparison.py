"""The tables and the page of ``task=compare``."""

from collections.abc import Sequence

from harlab._support.console import count
from harlab.analysis.comparison import GRADES, Comparison, grade
from harlab.analysis.finished import short
from harlab.analysis.leaderboard import Leaderboard
from harlab.report import comparison_charts as charts
from harlab.report import streams
from harlab.report.leaderboard import add_leaderboard
from harlab.report.page import Page
from harlab.report.placements import PlacementGrid, add_grids
from harlab.report.tables import Table, percent
from harlab.report.thresholds import Rules, add_rules_of_runs

_METRICS = {"accuracy": "Accuracy", "macro_f1": "Macro-F1", **streams.NAMES}
_BY_SUBJECT = "By subject % ± 95% CI"
_SHADES = {"excellent": 0.9, "good": 0.55, "average": 0.22, "poor": 0.0}


def score_table(comparison: Comparison, brief: bool = False) -> Table:
    """``brief`` fits a terminal."""
    metric = comparison.metric
    has_cost = "cost_us" in comparison.scores.columns
    names = [short(key).capitalize() for key in comparison.factors] or ["Model"]
    table = []
    for run, row in zip(comparison.runs, comparison.scores.iter_rows(named=True), strict=True):
        mean, high = row[f"subject_{metric}"], row[f"subject_{metric}_high"]
        cells = {
            "Accuracy %": percent(row["accuracy"]),
            "Macro-F1 %": percent(row["macro_f1"]),
            _BY_SUBJECT: percent(mean) + ("" if high is None else f" ± {percent(high - mean)}"),
            "By recording %": percent(row["recording_accuracy"]),
        }
        if comparison.of_streams:
            cells = dict(zip(streams.SCORE_HEADER, streams.score_cells(row), strict=True)) | {
                _BY_SUBJECT: cells[_BY_SUBJECT]
            }
        if brief and has_cost:
            cells = {name: cell for name, cell in cells.items() if not name.startswith("By ")}
        elif brief:
            cells["Time (s)"] = f"{row['fit_s'] + row['predict_s']:.0f}"
        else:
            cells |= {"Fit (s)": f"{row['fit_s']:.1f}", "Predict (s)": f"{row['predict_s']:.2f}"}
        if has_cost:
            cells["Cost (µs)"] = "–" if row["cost_us"] is None else f"{row['cost_us']:.2f}"
        table.append([*(run.factors.values() or [run.name]), *cells.values()])
    return Table([*names, *cells], table, n_text=len(names))


def test_table(comparison: Comparison) -> Table:
    rows = [
        [t["run"], t["against"], f"{100 * t['difference']:+.1f}", f"{t['t_p_holm']:.2g}", f"{t['wilcoxon_p_holm']:.2g}"]
        for t in comparison.tests.iter_rows(named=True)
    ]
    return Table(["Run", "Against", "Points", "p, t test", "p, Wilcoxon"], rows, n_text=2)


def best_table(comparison: Comparison) -> Table:
    rows = [
        [among, str(size), best, percent(score), percent(mean)]
        for _, among, size, best, score, mean in comparison.best.rows()
    ]
    skipped = 0 if any(row[0] for row in rows) else 1
    header = [
        "Among",
        comparison.best["of"][0].capitalize(),
        "Best",
        f"{_METRICS[comparison.metric]} %",
        "Mean of the size %",
    ]
    return Table(header[skipped:], [row[skipped:] for row in rows], n_text=3 - skipped)


def comparison_page(
    comparison: Comparison,
    board: Leaderboard | None = None,
    rules: Rules | None = None,
    grids: Sequence[PlacementGrid] = (),
) -> Page:
    runs = comparison.runs
    metric = _METRICS[comparison.metric]
    datasets = ", ".join(dict.fromkeys(run.results["data"] for run in runs))
    page = Page("Comparison", f"{count(len(runs), 'run')} on {datasets}")
    page.notes(comparison.notes)
    if board:
        add_leaderboard(page, board)
    page.section(
        "Scores",
        f"{metric} by subject is the mean over subjects, with its 95% interval."
        + ("" if comparison.of_streams else " By recording, each recording has one vote."),
    )
    page.table(score_table(comparison))
    page.figure(charts.scores_figure(comparison, metric), f"{metric} by what was varied")
    if "cost_us" in comparison.scores.columns and not board:
        page.section(
            "Accuracy against cost",
            "Cost is the time from one window's samples to its class. "
            "Nothing is both cheaper and better than a point on the line.",
        )
        page.figure(charts.cost_figure(comparison, metric), f"{metric} against the cost of a window")
    if rules:
        add_rules_of_runs(page, rules, comparison.factors)
    add_grids(page, grids)
    if len(comparison.best):
        page.section(
            "The best choice of each size", "It was chosen on the test scores, so its own score is optimistic."
        )
        page.table(best_table(comparison))
    if len(comparison.gaps):
        page.section("Known and unseen people", "How much a score rises when the test subjects are also in training.")
        page.figure(charts.gaps_figure(comparison, metric), "Scores with and without shared subjects")
        rows = [[run, a, b, percent(x), percent(y), percent(gap)] for run, a, x, b, y, gap in comparison.gaps.rows()]
        page.table(Table(["Run", "Shared", "Unseen", "Shared %", "Unseen %", "Gap"], rows, n_text=3))
    if len(comparison.tests):
        by = "" if comparison.of_streams else f" by {comparison.tests['scored_by'][0]}"
        page.section(
            "Paired tests",
            f"{metric}{by}, paired by subject. The p-values are two-sided, with Holm's correction for this table.",
        )
        page.table(test_table(comparison))
    limits = "; ".join(f"{name[0]}, {name}: from {100 * least:.1f}%" for name, least in GRADES[:-1])
    page.section("Activities", f"Recall, graded as in Barshan and Yüksek 2014 ({limits}; p, poor).")
    classes = list(dict.fromkeys(name for run in runs for name in run.results["classes"]))
    grades = [{c["name"]: grade(c["recall"]) for c in run.results["per_class"] if c["n_test"]} for run in runs]
    cells = [[(own[name][0], _SHADES[own[name]]) if name in own else ("", 0.0) for name in classes] for own in grades]
    page.matrix([run.name for run in runs], classes, cells)
    return page
