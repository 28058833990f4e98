"""Scoring a saved run again, on its own folds or on other data."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from harlab._support.console import count, progress
from harlab.datamodules.corpus import Corpus
from harlab.datamodules.streams import StreamCorpus
from harlab.errors import collected_notes, listing, require
from harlab.pipeline.committee import Committee
from harlab.pipeline.pipeline import Pipeline
from harlab.pipeline.seen import Seen, leaked, tested_on_labels
from harlab.recordings.conform import with_channels
from harlab.recordings.recording import BACKGROUND
from harlab.runs.folder import RunFolder
from harlab.runs.label_names import known_labels, with_shared_names
from harlab.runs.loop import warn_of_untrained, window_predictions
from harlab.runs.new_person import tested_adapted
from harlab.runs.results import LEAK, NOT_PLAIN, SAMPLE, Results, gather, leaks
from harlab.runs.settings import EvaluateSettings, NewPerson
from harlab.runs.stream_scores import in_the_models_terms
from harlab.runs.stream_testing import stream_predictions
from harlab.scoring.by_segment import prediction_table
from harlab.segments.segments import Segments
from harlab.segments.streams import Streams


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
            facts, started = run.fold_facts(name), time.perf_counter()
            with collected_notes() as notes:
                if protocol := NewPerson.of(run.settings):
                    people = pl.col("subject").is_in([row["subject"] for row in facts["adapting"]])
                    tested = replace(corpus.segments, table=corpus.segments.table.filter(people))
                    seed, decoder = run.settings["seed"], settings.decoder()
                    predictions, facts["adapting"] = tested_adapted(name, pipeline, tested, protocol, seed, decoder)
                elif isinstance(corpus, StreamCorpus):
                    pieces = corpus.segments.take(np.array(facts["tested_pieces"], int))
                    predictions = stream_predictions(name, Committee([pipeline]), pieces, settings.decoder())
                else:
                    examples = examples or corpus.examples(pipeline.preparation.extractor)
                    test = examples.take(np.searchsorted(rows, run.predictions([name])["row"].to_numpy()))
                    predictions = window_predictions(name, pipeline.model, pipeline.preparation.transform(test))
                warn_of_untrained(name, predictions, pipeline.model)
            notes = list(dict.fromkeys([*notes, *leaks(facts)]))
            out.write_fold(name, predictions, facts | {"predict_s": time.perf_counter() - started, "notes": notes})
            advance(1)
        yield gather(out)


@contextmanager
def scored_on_other_data(
    committee: Committee, settings: EvaluateSettings, label_map: Mapping[str, str]
) -> Iterator[Results]:
    """Test on every segment of the data whose label the model knows or, for a model of streams, on all its time."""
    selection = settings.data.selection
    name = settings.data.name
    segmenter, label_map = committee.first.segmenter, with_shared_names(committee, name, label_map)
    source = settings.data.streams() if isinstance(segmenter, Streams) else selection.labelled(settings.data.dataset())
    dataset, channel_names = selection.channels(source)
    committee.first.conform.matched(channel_names, f"The {name} data")
    recordings = [with_channels(recording, channel_names) for recording in dataset.recordings]
    if isinstance(segmenter, Streams):
        with collected_notes() as notes:
            recordings = in_the_models_terms(
                list(map(committee.first.conform, recordings)), committee.classes, label_map
            )
        pieces = segmenter.pieces(
            replace(dataset, recordings=recordings), committee.first.model.signature.channel_names
        )
        segments = pieces.within(pieces.table.filter(replace(selection, activities=None).matches(pieces.table)))
        require(len(segments), "No recording matches the selection. Widen data.subjects.")
    else:
        segments = committee.first.cut(recordings)
        segments = segments.within(selection.bouts(segments.bouts))
        require(len(segments), segmenter.shortfall(segments.longest_unbroken_s()))
        segments, notes = _with_known_labels(segments, committee.classes, label_map)
    plan = _plan(committee, segments, name)
    plan |= {"data_fingerprint": source.fingerprint, "notes": [*dataset.notes, *notes, *plan["notes"]]}
    out = RunFolder(settings.run_dir)
    with out.claim(settings.config, plan):
        started = time.perf_counter()
        with collected_notes() as notes:
            if isinstance(segmenter, Streams):
                predictions = stream_predictions("all", committee, segments, settings.decoder())
            else:
                predictions = prediction_table("all", segments, committee.probabilities(segments), committee.classes)
        out.write_fold("all", predictions, {"fit_s": 0.0, "predict_s": time.perf_counter() - started, "notes": notes})
        yield gather(out)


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
    def subjects(people: list[str]) -> list[str]:
        return [name.removeprefix(f"{data_name}/") for name in people]

    scored, first = Seen.of(data_name, segments.table), committee.first
    stages = (stage for pipeline in committee.pipelines for stage in pipeline.stages_seen(adapting=False))
    shared = subjects(leaked(stages, scored))
    notes = []
    if adapted_to := subjects(leaked(first.stages_seen(adapting=True), scored)):
        notes.append(f"The model was adapted to {listing(adapted_to, 8)}. {NOT_PLAIN}")
    if people := subjects(tested_on_labels(first.seen, scored)):
        notes.append(f"{LEAK}: it tests time of {listing(people, 8)} whose labels adapted the model. Leave that out.")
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
    of_streams = isinstance(committee.first.segmenter, Streams)
    return {
        "data": data_name,
        "model": committee.first.name,
        "protocol": "other data" + (", adapted" if first.corrections else ""),
        "shares_subjects": bool(shared),
        "segment": SAMPLE if of_streams else committee.first.segmenter.noun,
        "classes": list(dict.fromkeys([*committee.classes, *[BACKGROUND] * of_streams])),
        "folds": ["all"],
        "notes": notes,
    }
