"""From a pipeline and a person's recordings to the pipeline with one more correction."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import polars as pl
import torch

from harlab._support.names import name_key
from harlab.errors import listing, require, warn
from harlab.models.contract import Recogniser
from harlab.models.dense import DenseNetwork
from harlab.pipeline.adapting.beliefs import beliefs
from harlab.pipeline.adapting.windows import Given, windows_of
from harlab.pipeline.correction import FLOOR, Correction, directions
from harlab.pipeline.pipeline import Pipeline
from harlab.pipeline.seen import ADAPTING, ANY_DATA, LABELS, Seen
from harlab.recordings.recording import UNKNOWN, Recording
from harlab.segments.batch import UNLABELLED
from harlab.segments.segments import Segments, unbroken
from harlab.segments.stretches import labelled_parts

_ADAPTABLE = (
    "ensemble, ensemble_bodynet, mlp, bodynet, streamnet, softdtw_nn, convnet, deepconvlstm, tinyhar, inception, "
    "transformer, any other network, and the built-in models"
)
_LEAST_SHOWN = 0.5
_GAP_NEIGHBOUR = 4  # nearer ones may overlap the window itself
_STEPS_AT_ONCE = 4096


def check_adaptable(model: Recogniser, name: str, standardises_people: float) -> None:
    require(
        model.embedding_radius, f"model={name} cannot be adapted, since it has no embedding. These can: {_ADAPTABLE}."
    )
    require(
        not standardises_people,
        "A model with features.adaptation standardises each person by itself, and cannot be adapted as well. "
        "Train it without that setting.",
    )


def adapted(
    pipelines: Sequence[Pipeline],
    recordings: Sequence[Recording],
    data_name: str = ANY_DATA,
    unusable: Sequence[np.ndarray] | None = None,
) -> list[Pipeline]:
    """A run's pipelines, each adapted to the person who made the recordings. The originals are left as they are.

    Args:
        unusable: For each recording, the start and end in seconds of any time to leave out, as ``(n, 2)``.

    Raises:
        HarlabError: If the model cannot be adapted, or the recordings hold nothing that it can use.
    """
    first = pipelines[0]
    check_adaptable(first.model, first.name, first.preparation.adaptation)
    require(
        recordings and all(isinstance(recording, Recording) for recording in recordings),
        "Adapting takes a list of one Recording or more. Get them from harlab.read_recording or harlab.load_dataset.",
    )
    subjects = dict.fromkeys(recording.subject for recording in recordings if recording.subject != UNKNOWN)
    if len(subjects) > 1:
        warn(f"The recordings are of {listing(subjects, 6)}. Adapting is for one person, and took them as one.")
    usable = []
    for index, recording in enumerate(recordings):
        recording.check_finite()
        prepared = first.segmenter.prepare(first.conform(recording))
        edges = [0, *(prepared.sample_at(unusable[index].ravel()).tolist() if unusable else ()), prepared.n_samples]
        between = zip(edges[::2], edges[1::2], strict=True)
        usable.append(Given(prepared, [part for a, b in between for part in unbroken(prepared, a, b)]))
    return [adapted_within(own, _in_its_terms(own.model.signature.classes, usable), data_name) for own in pipelines]


def _in_its_terms(classes: Sequence[str], given: Sequence[Given]) -> list[Given]:
    """Labels are matched loosely with the classes. Time with a label that is no class is left out."""
    known = {name_key(name): name for name in classes} | {name: name for name in classes}
    labels = dict.fromkeys(label for own in given for _, _, label in own.recording.bouts() if label != UNKNOWN)
    meant = {label: known.get(label, known.get(name_key(str(label)))) for label in labels if label is not None}
    if lacked := [label for label, name in meant.items() if name is None]:
        mismatch = f"The model knows {listing(classes)}, and not {listing(lacked)}"
        advice = "Rename the labels, or pair them with '+task.label_map={label:model_class}'."
        require(len(lacked) < len(meant), f"{mismatch}. {advice}")
        warn(f"{mismatch}, whose time was left out. {advice}")
    translated = []
    for recording, stretches in given:
        kept, bouts = [], []
        for stretch in stretches:
            for is_lacked, group in groupby(labelled_parts(recording, [stretch]), lambda part: part[2] in lacked):
                if not is_lacked:
                    parts = list(group)
                    kept.append((parts[0][0], parts[-1][1]))
                    bouts += [(a, b, name) for a, b, label in parts if label and (name := meant.get(label))]
        translated.append(Given.labelled(recording, kept, bouts))
    return translated


def adapted_within(pipeline: Pipeline, given: Sequence[Given], data_name: str) -> Pipeline:
    """The pipeline, adapted to these stretches. Nothing outside them is read."""
    windows = windows_of(pipeline, given)
    model, table = pipeline.model, windows.table
    if isinstance(model, DenseNetwork):
        found, embedding = _at_steps(pipeline, model, windows)
    else:
        found, embedding = pipeline.probabilities_and_embedding(windows)
    classes = model.signature.classes
    labels = np.array([UNLABELLED if label is None else classes.index(label) for label in table["label"]])
    unit = directions(torch.from_numpy(embedding))
    likeness = (unit @ unit.T).numpy()
    wanted = beliefs(found, likeness, table["follows"].to_numpy(), labels)
    correction = Correction.fit(embedding, _lacking(found, wanted), _radius(model, wanted, likeness, labels))
    stage, parts = f"{ADAPTING}{len(pipeline.corrections) + 1}", _parts(given)
    seen = {
        stage: Seen.of(data_name, parts),
        stage + LABELS: Seen.of(data_name, parts.filter(pl.col("label").is_not_null())),
    }
    return replace(pipeline, corrections=(*pipeline.corrections, correction), seen={**pipeline.seen, **seen})


def _lacking(found: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """What each window's log-probabilities should gain.

    Classes that the person did not show may lie close by, so a window that the model got right says nothing of them.
    """
    lacking, believed = np.log(wanted + FLOOR) - np.log(found + FLOOR), wanted.argmax(axis=1)
    spared = (found.argmax(axis=1) == believed)[:, None] & ~np.isin(np.arange(found.shape[1]), believed)
    return np.where(spared, np.take_along_axis(lacking, believed[:, None], axis=1), lacking)


def _radius(model: Recogniser, wanted: np.ndarray, likeness: np.ndarray, labels: np.ndarray) -> float:
    """It shrinks with the share of classes shown, to spare the others; but still spans the gaps within a label."""
    shown = len(np.unique(wanted.argmax(axis=1))) / model.n_classes
    gaps = []
    for label in np.unique(labels[labels != UNLABELLED]):
        if (own := labels == label).sum() > _GAP_NEIGHBOUR:
            gaps += np.sort(1 - likeness[np.ix_(own, own)], axis=1)[:, _GAP_NEIGHBOUR].tolist()
    return max(model.embedding_radius * max(shown, _LEAST_SHOWN) ** 2, float(np.median(gaps or [0.0])) / 2)


def _parts(given: Sequence[Given]) -> pl.DataFrame:
    rows = [
        (recording.subject, recording.name, *map(float, recording.span_s(np.array(first), np.array(stop))), label)
        for recording, stretches in given
        for first, stop, label in labelled_parts(recording, stretches)
    ]
    texts, times = dict.fromkeys(("subject", "recording"), pl.String), dict.fromkeys(("start_s", "end_s"), pl.Float64)
    return pl.DataFrame(rows, {**texts, **times, "label": pl.String}, orient="row")


def _at_steps(pipeline: Pipeline, model: DenseNetwork, steps: Segments) -> tuple[np.ndarray, np.ndarray]:
    """A dense model's probabilities and embedding at single steps, each with the context that it has in prediction."""
    reach, at_once = model.reach_and_steps_at_once(_STEPS_AT_ONCE)
    table = steps.table.with_row_index("index").with_columns(step=pl.col("first") // model.step)
    rows, found, embedding = [], [], []
    for (source, _), own in table.group_by("source", pl.col("step") // at_once, maintain_order=True):
        at = own["step"].to_numpy()
        first, stop = max(0, at.min() - reach.back), at.max() + 1 + reach.ahead
        recording = steps.recordings[source]
        channels = [recording.channel_names.index(name) for name in steps.channel_names]
        signal = recording.signal[channels, first * model.step : stop * model.step]
        own_found, own_embedding = pipeline.by_step(signal)
        rows.append(own["index"].to_numpy())
        found.append(own_found[at - first])
        embedding.append(own_embedding[at - first])
    order = np.argsort(np.concatenate(rows))
    return np.concatenate(found)[order], np.concatenate(embedding)[order]
