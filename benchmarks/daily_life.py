"""The tables of builtin:daily_life's card, on datasets that it was not trained on. Every score is by sample.

DATA holds hapt/, usc_had/, gestures/, utd_mhad/ and home/. The last has a folder for each of the SPHERE Challenge's
sequences.
"""

import warnings
from pathlib import Path

import numpy as np
import polars as pl
from sklearn.metrics import f1_score

import harlab
from harlab.pipeline.predictor import Predictor
from harlab.recordings.combined import shared_names
from harlab.recordings.conform import with_channels
from harlab.recordings.recording import Recording

from everyday import recordings, turned
from measuring import arguments, data_overrides, show

STAIRS = ["ascending_stairs", "descending_stairs"]
ON_FOOT = ["walking", "running", *STAIRS]
AT_HOME = dict.fromkeys(["a_walk", "a_loadwalk"], "walking") | dict.fromkeys(["p_stand", "p_sit", "p_lie"], "still")
AT_HOME |= {"a_ascend": "ascending_stairs", "a_descend": "descending_stairs"}


def labels_at(times_s: np.ndarray, bouts: list[tuple[float, float, str]]) -> np.ndarray:
    labels = np.full(len(times_s), "", dtype=object)
    for start_s, end_s, label in bouts:
        labels[slice(*np.searchsorted(times_s, [start_s, end_s]))] = label
    return labels


def predicted(model: Predictor, recording: Recording, times_s: np.ndarray | None = None) -> np.ndarray:
    times_s = sample_times(recording) if times_s is None else times_s
    return labels_at(times_s, model.bouts(recording).select("start_s", "end_s", "predicted").rows())


def sample_times(recording: Recording) -> np.ndarray:
    samples = np.arange(recording.n_samples)
    return np.mean(recording.span_s(samples, samples + 1), axis=0)


def percent(share: float) -> str:
    return f"{100 * share:.1f}"


def at_home(model: Predictor, data: Path) -> list[str]:
    """Against each sequence's first annotator."""
    truths, founds = [], []
    for folder in sorted(path.parent for path in (data / "home").glob("*/acceleration.csv")):
        recording = harlab.read_recording(folder / "acceleration.csv")
        times_s = np.arange(0, sample_times(recording)[-1], 0.05)
        bouts = pl.read_csv(folder / "annotations_0.csv").select("start", "end", "name").rows()
        truths.append(labels_at(times_s, [(a, b, AT_HOME[name]) for a, b, name in bouts if name in AT_HOME]))
        founds.append(predicted(model, recording, times_s))
    truth, found = np.concatenate(truths), np.concatenate(founds)
    on_foot = f1_score(*(np.isin(own[truth != ""], ON_FOOT) for own in (truth, found)))
    stairs = np.isin(found, ["running", *STAIRS]).sum() / np.isin(truth, STAIRS).sum()
    return [percent(on_foot), percent(np.mean(found[truth == "walking"] == "walking")), f"{stairs:.1f}×"]


def in_the_laboratory(model: Predictor, data: Path, name: str) -> list[str]:
    plain, shared = recordings(*data_overrides(data, name)), shared_names(name)
    truth = np.concatenate(
        [labels_at(np.arange(own.n_samples), [(a, b, shared.get(c) or "") for a, b, c in own.bouts()]) for own in plain]
    )
    forms = [
        plain,
        [turned(recording, seed) for seed, recording in enumerate(plain)],
        [with_channels(recording, recording.channel_names[:3]) for recording in plain],
    ]
    known = truth != ""
    founds = [np.concatenate([predicted(model, own) for own in form])[known] for form in forms]
    classes = sorted(set(truth[known]))
    return [
        percent(f1_score(truth[known].astype(str), own.astype(str), labels=classes, average="macro")) for own in founds
    ]


def unlike(model: Predictor, data: Path) -> list[str]:
    """The share of the gestures, and of UTD-MHAD's actions of the wrist, that is taken for being on foot."""
    shares = []
    for name, *chosen in (["gestures"], ["utd_mhad", "+data.where.placement=wrist"]):
        found = []
        for recording in recordings(*data_overrides(data, name), *chosen):
            labels = predicted(model, with_channels(recording, recording.channel_names[:3]))
            found += [labels[first:stop] for first, stop, label in recording.bouts() if label]
        shares.append(percent(np.isin(np.concatenate(found), ON_FOOT).mean()))
    return shares


def main() -> None:
    options = arguments(__doc__, runs=["builtin:daily_life", "builtin:everyday"])
    warnings.simplefilter("ignore")
    models = {run: harlab.load_model(run) for run in options.runs}
    show(
        ["At home", "On foot, F1", "Walking found (%)", "Stairs and running, to the true stairs"],
        [[run, *at_home(model, options.data)] for run, model in models.items()],
    )
    show(
        ["Taken for being on foot (%)", "Gestures", "Actions of the wrist"],
        [[options.runs[0], *unlike(models[options.runs[0]], options.data)]],  # too short for a model of 5 s windows
    )
    show(
        ["Macro-F1", "Data", "As recorded", "Turned at random", "No gyroscope"],
        [
            [run, name, *in_the_laboratory(model, options.data, name)]
            for run, model in models.items()
            for name in ("hapt", "usc_had")
        ],
        2,
    )


if __name__ == "__main__":
    main()
