"""The end of ``make demo``: one person's exercises as a stream, and the timeline that each model makes of it."""

from pathlib import Path

import numpy as np
import polars as pl

from harlab._support.console import console, say
from harlab.recordings.recording import Interval, Recording
from harlab.report.explorer import View, add_explorer, true_track
from harlab.report.page import Page
from harlab.report.tables import Table, percent
from harlab.runs.folder import RunFolder
from harlab.runs.settings import DataSettings
from harlab.scoring import event_f1, sample_macro_f1

_SUBJECT = "s1"
_WINDOW_S = 10.0  # for a model of whole recordings


def show_stream(sweep: Path) -> None:
    """Label the stream with each of the sweep's LOSO runs, by the fold that left its subject out."""
    runs = [RunFolder(path) for path in sorted(sweep.glob("model=*split=loso*"))]
    stream = _stream(runs[0])
    found = {run.plan["model"]: _bouts(run, stream) for run in runs}
    tracks = {"True": true_track(stream)} | {name: own.with_columns(label="predicted") for name, own in found.items()}
    rows = [
        [name, percent(sample_macro_f1(stream.intervals, own)), percent(event_f1(stream.intervals, own))]
        for name, own in found.items()
    ]
    scores = Table(["Model", "Sample macro-F1 %", "Event F1 %"], rows)
    about = f"{stream.duration_s:.0f} s: the exercises of {_SUBJECT}, joined. No model has trained on this person."

    page = Page("One stream, three timelines", about)
    add_explorer(page, [View(stream.name, tracks, stream)])
    page.table(scores)
    page.write(sweep / "timeline.html")

    say(f"\nA stream of {about}\n", "bold")
    _show_tracks(tracks, runs[0].plan["classes"], stream.duration_s)
    scores.show()
    say(f"Timeline: {sweep / 'timeline.html'}")


def _stream(run: RunFolder) -> Recording:
    """The bundled data has one exercise in each recording, so those of one arm are joined end to end."""
    recordings = DataSettings.of(run.settings).dataset().recordings
    parts = [own for own in recordings if own.subject == _SUBJECT and own.metadata["side"] == "right"]
    edges_s = np.cumsum([0, *(part.duration_s for part in parts)]).tolist()
    intervals = [Interval(edges_s[i], edges_s[i + 1], str(part.label)) for i, part in enumerate(parts)]
    signal = np.hstack([part.signal for part in parts])
    return Recording(signal, parts[0].rate_hz, parts[0].channel_names, _SUBJECT, _SUBJECT, intervals=intervals)


def _bouts(run: RunFolder, stream: Recording) -> pl.DataFrame:
    from harlab.runs.stored import load_model  # it imports torch, which the sweep's start does without

    window_s = _WINDOW_S if run.settings["segment"]["name"] == "recordings" else None
    return load_model(run.checkpoint(_SUBJECT)).bouts(stream, decoder="viterbi", window_s=window_s)


def _show_tracks(tracks: dict[str, pl.DataFrame], classes: list[str], duration_s: float) -> None:
    """A line for each track, in which a letter is the class at that moment."""
    letters = {name: chr(ord("a") + index) for index, name in enumerate(classes)}
    n_columns = min(console.width, 100) - 14
    times_s = (np.arange(n_columns) + 0.5) * duration_s / n_columns
    for title, track in tracks.items():
        rows = np.searchsorted(track["start_s"].to_numpy(), times_s, side="right") - 1
        say(f" {title:<12}" + "".join(letters[label] for label in track["label"].gather(rows)))
    say("\n " + ", ".join(f"{letter} {name}" for name, letter in letters.items()))
