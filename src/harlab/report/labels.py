"""The labels of a dataset over its signals, and the agreement of its annotators."""

from collections.abc import Sequence
from dataclasses import replace

from harlab.analysis.agreement import Agreement
from harlab.recordings.recording import Recording
from harlab.report.explorer import View, add_explorer, true_track
from harlab.report.page import Page
from harlab.report.tables import Table, percent

_MOST_VIEWS = 100


def add_labels(page: Page, recordings: Sequence[Recording]) -> None:
    """Only recordings with intervals are drawn, since one label for a whole file has no time to get wrong."""
    timed = [recording for recording in recordings if recording.intervals]
    if not timed:
        return
    page.section(
        "Labels over the signal",
        "Zoom in on the start of a bout. If the movement always begins earlier or later than its label, "
        "data.label_offset_s moves the labels."
        + (f" These are the first {_MOST_VIEWS} of {len(timed)} recordings." if len(timed) > _MOST_VIEWS else ""),
    )
    add_explorer(page, [_view(recording) for recording in timed[:_MOST_VIEWS]])


def _view(recording: Recording) -> View:
    tracks = {
        f"{name} (used)" if index == 0 else name: true_track(replace(recording, intervals=intervals))
        for index, (name, intervals) in enumerate(recording.annotators.items())
    }
    return View(recording.name, tracks or {"Labels": true_track(recording)}, recording)


def agreement_table(agreements: Sequence[Agreement]) -> Table:
    *rows, total = (
        [own.recording or "All pairs", ", ".join(own.annotators), percent(own.sample_macro_f1), percent(own.event_f1)]
        for own in agreements
    )
    return Table(["Recording", "Annotators", "Sample macro-F1 %", "Event F1 %"], rows, n_text=2, total=total)


def add_agreement(page: Page, agreements: Sequence[Agreement]) -> None:
    page.section(
        "Agreement of the annotators",
        "One annotator is scored against another, as a model of streams would be. Take it as a model's ceiling.",
    )
    page.table(agreement_table(agreements))
