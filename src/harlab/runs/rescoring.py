"""Scoring a saved run again, on its own folds or on other data."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import polars as pl

from harlab._support.console import count, progress
from harlab._support.names import name_key
from harlab.datamodules.corpus import Corpus
from harlab.errors import collected_notes, listing, require, unknown
from harlab.pipeline.committee import Committee
from harlab.pipeline.pipeline import Pipeline
from harlab.pipeline.seen import Seen, leaked
from harlab.recordings.combined import COMBINED, shared_names
from harlab.recordings.conform import with_channels
from harlab.runs.folder import RunFolder
from harlab.runs.loop import predict_fold
from harlab.runs.results import Results, gather
from harlab.runs.settings import EvaluateSettings
from harlab.scoring.by_segment import prediction_table
from harlab.segments.segments import Segments


@contextmanager
def rescored(run: RunFolder, corpus: Corpus, settings: EvaluateSettings) -> Iterator[Results]:
    """Test each fold's checkpoint on that fold's test segments."""
    names = run.finished_folds()
    out = RunFolder(settings.run_dir)
    require(names, f"{run.path} has no finished fold. Repeat its training command first.")
    require(
        len(run.predictions(names)),
        f"{run.path} has no test part, as with split=none or test=false. Give other data with data=... data.root=...",
    )
    examples = None
    rows = corpus.segments.table["row"].to_numpy()
    with out.claim(settings.config, run.plan), progress("Folds", len(names)) as advance:
        for name in names:
            pipeline = Pipeline.load(run.checkpoint(name), settings.trust)
            examples = examples or corpus.examples(pipeline.preparation.extractor)
            test = examples.take(np.searchsorted(rows, run.predictions([name])["row"].to_numpy()))
            with collected_notes() as notes:
                predictions, predict_s = predict_fold(name, pipeline.model, pipeline.preparation.transform(test))
            out.write_fold(name, predictions, run.fold_facts(name) | {"predict_s": predict_s, "notes": notes})
            advance(1)
        yield gather(out)


@contextmanager
def scored_on_other_data(
    committee: Committee, settings: EvaluateSettings, label_map: Mapping[str, str]
) -> Iterator[Results]:
    """Test on every segment of the data whose label the model knows."""
    selection = settings.data.selection
    name = settings.data.name
    source = settings.data.dataset()
    dataset, channel_names = selection.channels(source)
    committee.first.conform.matched(channel_names, f"The {name} data")
    segments = committee.first.cut([with_channels(recording, channel_names) for recording in dataset.recordings])
    segments = segments.within(selection.bouts(segments.bouts))
    require(len(segments), committee.first.segmenter.shortfall(segments.longest_unbroken_s()))
    segments, notes = _with_known_labels(segments, committee.classes, with_shared_names(committee, name, label_map))
    plan = _plan(committee, segments, name)
    plan |= {"data_fingerprint": source.fingerprint, "notes": [*dataset.notes, *notes, *plan["notes"]]}
    out = RunFolder(settings.run_dir)
    with out.claim(settings.config, plan):
        started = time.perf_counter()
        with collected_notes() as notes:
            predictions = prediction_table("all", segments, committee.probabilities(segments), committee.classes)
        out.write_fold("all", predictions, {"fit_s": 0.0, "predict_s": time.perf_counter() - started, "notes": notes})
        yield gather(out)


def with_shared_names(committee: Committee, data_name: str, label_map: Mapping[str, str]) -> dict[str, str]:
    """A model of combined data knows a dataset's activities by their shared names, unless ``label_map`` differs."""
    shared = shared_names(data_name) if committee.first.data_name == COMBINED else {}
    return {label: name for label, name in shared.items() if name in committee.classes} | dict(label_map)


def known_labels(labels: list[str], classes: list[str], label_map: Mapping[str, str]) -> dict[str, str]:
    """The model's class for each label that has one, by ``label_map`` or by name."""
    by_key = {name_key(name): name for name in classes} | {name: name for name in classes}
    for label, name in label_map.items():
        if name_key(name) not in by_key:
            raise unknown("class in task.label_map", name, classes)
        by_key[name_key(label)] = by_key[name_key(name)]
    known = {label: by_key[name_key(label)] for label in labels if name_key(label) in by_key}
    require(
        known,
        f"The model knows {listing(classes)}, and the data has {listing(labels)}. "
        "Pair them with '+task.label_map={data_label:model_class}'.",
    )
    return known


def _with_known_labels(
    segments: Segments, classes: list[str], label_map: Mapping[str, str]
) -> tuple[Segments, list[str]]:
    labels = segments.table["label"].unique(maintain_order=True).to_list()
    known = known_labels(labels, classes, label_map)
    table = segments.table.filter(pl.col("label").is_in(list(known))).with_columns(pl.col("label").replace(known))
    notes = []
    if len(table) < len(segments):
        others = listing(label for label in labels if label not in known)
        notes = [
            f"Left out {count(len(segments) - len(table), 'segment')} of activities that the model lacks: {others}."
        ]
    return Segments(segments.recordings, table, segments.bouts, segments.channel_names), notes


def _plan(committee: Committee, segments: Segments, data_name: str) -> dict[str, Any]:
    stages = (stage for pipeline in committee.pipelines for stage in pipeline.seen.values())
    shared = [name.removeprefix(f"{data_name}/") for name in leaked(stages, Seen.of(data_name, segments.table))]
    notes = []
    if shared:
        notes.append(
            f"The model trained on subjects named {listing(shared, 8)}. "
            "If these are the same people, they are not new to it."
        )
    if len(committee.pipelines) > 1:
        notes.append(
            f"The run's {len(committee.pipelines)} models predicted together. "
            "Give one model.ckpt as `run` to score it alone."
        )
    return {
        "data": data_name,
        "model": committee.first.name,
        "protocol": "other data",
        "shares_subjects": bool(shared),
        "segment": committee.first.segmenter.noun,
        "classes": committee.classes,
        "folds": ["all"],
        "notes": notes,
    }
