"""The tables of builtin:everyday's card, on people and datasets that it was not trained on.

Macro-F1 is over the classes that the data has.
"""

import warnings
from dataclasses import replace
from pathlib import Path

import polars as pl
from scipy.spatial.transform import Rotation
from sklearn.metrics import f1_score

from harlab.cli.launch import settings_for
from harlab.pipeline.committee import Committee
from harlab.recordings.combined import shared_names
from harlab.recordings.conform import with_channels
from harlab.recordings.recording import Recording
from harlab.runs.settings import DataSettings
from harlab.runs.stored import load_committee

from measuring import arguments, data_overrides, show

LOW = 0.6  # confidence


def recordings(*overrides: str) -> list[Recording]:
    return list(DataSettings.of(settings_for(*overrides)).dataset().recordings)


def predicted(model: Committee, chosen: list[Recording]) -> pl.DataFrame:
    segments = model.first.cut(chosen)
    probabilities = model.probabilities(segments)
    names = pl.Series(model.classes).gather(probabilities.argmax(axis=1))
    return segments.table.with_columns(predicted=names, confidence=probabilities.max(axis=1))


def macro_f1(table: pl.DataFrame) -> str:
    score = f1_score(table["label"], table["predicted"], labels=table["label"].unique().to_list(), average="macro")
    return f"{100 * score:.1f}"


def low(table: pl.DataFrame) -> str:
    return f"{100 * (table['confidence'] < LOW).mean():.0f}"


def turned(recording: Recording, seed: int) -> Recording:
    vectors = recording.signal.reshape(-1, 3, recording.n_samples)
    return replace(recording, signal=(Rotation.random(rng=seed).as_matrix() @ vectors).reshape(recording.signal.shape))


def other_datasets(model: Committee, data: Path) -> list[pl.DataFrame]:
    rows, unlike = [], []
    for name in ("hapt", "usc_had"):
        plain = recordings(*data_overrides(data, name))
        table = {label: shared for label, shared in shared_names(name).items() if shared}
        forms = [
            plain,
            [turned(recording, seed) for seed, recording in enumerate(plain)],
            [with_channels(recording, recording.channel_names[:3]) for recording in plain],
        ]
        found = [predicted(model, form) for form in forms]
        known = [
            own.filter(pl.col("label").is_in(list(table))).with_columns(pl.col("label").replace(table)) for own in found
        ]
        rows.append([name, *map(macro_f1, known), low(known[0])])
        unlike.append(found[0].filter(label="jumping").with_columns(kind=pl.lit("usc_had: jumping")))
    show(["Data", "As recorded", "Turned at random", "No gyroscope", f"Confidence below {LOW} (%)"], rows)
    return [table.select("kind", "confidence") for table in unlike]


def held_out_people(model: Committee, data: Path) -> pl.DataFrame:
    trained = model.pipelines[0].people
    table = predicted(
        model, [r for r in recordings("experiment=everyday", f"data.root={data}") if r.subject not in trained]
    )
    groups = table.drop_nulls("label").partition_by("dataset", "placement", as_dict=True)
    rows = [
        [*key, str(own["subject"].n_unique()), str(own["label"].n_unique()), macro_f1(own)]
        for key, own in groups.items()
    ]
    show(["Data", "Placement", "People", "Classes", "Macro-F1"], rows, 2)
    others = table.filter(pl.col("label").is_null())
    return others.select(
        kind=pl.col("dataset") + ": other activities, of the kinds in training", confidence="confidence"
    )


def main() -> None:
    options = arguments(__doc__, run="builtin:everyday")
    warnings.simplefilter("ignore")
    model = load_committee(options.run)
    unlike = [*other_datasets(model, options.data), held_out_people(model, options.data)]
    exercises = predicted(model, recordings("data=watch"))
    unlike.append(exercises.select(kind=pl.lit("watch: shoulder exercises"), confidence="confidence"))
    groups = pl.concat(unlike).partition_by("kind", as_dict=True)
    show(
        ["Movement of no class", "Windows", f"Confidence below {LOW} (%)"],
        [[kind, f"{len(own):,}", low(own)] for (kind,), own in groups.items()],
    )


if __name__ == "__main__":
    main()
