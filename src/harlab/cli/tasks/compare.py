"""``task=compare``: several runs, or a sweep, side by side."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path

from harlab._support.console import say
from harlab._support.parts import Config
from harlab._support.storage import write_csv, write_text
from harlab.analysis.comparison import Comparison, compare_runs
from harlab.analysis.leaderboard import leaderboard_of
from harlab.cli.tasks.inputs import task_options
from harlab.errors import collected_notes, require
from harlab.report.comparison import best_table, comparison_page, score_table, test_table
from harlab.report.leaderboard import leaderboard_table
from harlab.report.placements import grids_markdown, placement_grids
from harlab.report.tables import show_notes
from harlab.report.thresholds import rule_frame, rule_table, rules_by_run
from harlab.runs.folder import RunFolder
from harlab.runs.settings import EvaluateSettings

_MOST_TESTS_SHOWN = 6


@dataclass(frozen=True)
class CompareOptions:
    metric: str | None = None
    show_tests: bool = True


def compare(config: Config) -> None:
    settings, options = EvaluateSettings.of(config), task_options(CompareOptions, config)
    given = settings.runs or settings.run
    require(given, "task=compare needs 'runs=[OUT,OUT2]', or runs=SWEEP_FOLDER.")
    _present(compare_runs(given if isinstance(given, list) else [str(given)], options.metric), settings, options)


def compare_sweep(folder: Path, logger: Config) -> None:
    """The stored settings name the runs by their place beside the comparison, so the sweep may move."""
    options = CompareOptions(show_tests=False)
    task = {"name": "compare", **asdict(options)}
    config = {"runs": "..", "run_dir": str(folder / "comparison"), "logger": logger, "task": task}
    _present(compare_runs([folder]), EvaluateSettings.of(config), options, of_sweep=True)


def _present(
    comparison: Comparison, settings: EvaluateSettings, options: CompareOptions, of_sweep: bool = False
) -> None:
    from harlab.runs.tracking import Tracker

    folder = RunFolder(settings.run_dir)
    settings = replace(
        settings, config=settings.config | {"task": settings.config["task"] | {"metric": comparison.metric}}
    )
    tracker = Tracker(settings.loggers, folder, settings.config)
    table = score_table(comparison)
    board = leaderboard_of(comparison)
    grids = placement_grids(comparison)
    with collected_notes() as notes:
        rules = rules_by_run(comparison)
    comparison = replace(comparison, notes=[*comparison.notes, *notes])
    with folder.claim(settings.config):
        if board:
            write_csv(folder.path / "leaderboard.csv", board.models)
            write_text(folder.path / "leaderboard.md", leaderboard_table(board).markdown())
        if grids:
            write_text(folder.path / "placements.md", grids_markdown(grids))
        if rules:
            write_csv(folder.path / "thresholds.csv", rule_frame(rules))
            write_text(folder.path / "thresholds.md", rule_table(rules, comparison.factors).markdown())
        write_csv(folder.path / "comparison.csv", comparison.scores)
        write_csv(folder.path / "tests.csv", comparison.tests)
        write_text(folder.path / "comparison.md", table.markdown())
        write_text(folder.path / "comparison.tex", table.latex())
        comparison_page(comparison, board, rules, grids).write(folder.path / "report.html")
        tracker.table("comparison", comparison.scores)
    (leaderboard_table(board) if board else score_table(comparison, brief=True)).show()
    if len(comparison.best):
        best_table(comparison).show()
    if options.show_tests and 0 < len(comparison.tests) <= _MOST_TESTS_SHOWN:
        test_table(comparison).show()
    show_notes(comparison.notes)
    if advice := tracker.advice(with_siblings=of_sweep):
        say(advice)
    say(f"Report: {folder.path / 'report.html'}")
