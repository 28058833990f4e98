"""The fold loop, which every model and protocol goes through."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import polars as pl

from harlab.console import count, progress, say
from harlab.datamodules.corpus import Corpus
from harlab.datamodules.datamodule import ActivityDataModule
from harlab.errors import HarlabError, check_count, collected_notes, listing, unknown, warn
from harlab.features.examples import Examples
from harlab.runs import scores
from harlab.runs.cost import cost_per_segment_us
from harlab.runs.fitting import fit_pipeline
from harlab.runs.folder import RunFolder
from harlab.runs.pipeline import Pipeline
from harlab.runs.results import Results, gather
from harlab.runs.settings import Settings, build
from harlab.runs.tracking import open_tracker
from harlab.splits.fold import Fold, Splitter
from harlab.storage import digest


class Run:
    """A protocol applied to a model and a corpus. Making one checks the settings and writes nothing."""

    def __init__(self, settings: Settings, corpus: Corpus) -> None:
        seed = settings["seed"]
        check_count("seed", seed, 0)
        check_count("trainer.max_epochs", settings["trainer"]["max_epochs"])
        self.settings = settings | {"split": settings["split"] | {"fold": None}}
        self.corpus = corpus
        self.folder = RunFolder(settings["run_dir"])
        with collected_notes() as self._split_notes:
            self.folds = list(build(settings, "split", Splitter).folds(corpus.segments, np.random.default_rng(seed)))
        self.only = _chosen_fold(self.folds, settings["split"]["fold"])
        self.template = Pipeline.unfitted(settings)
        self.tracker = open_tracker(self.folder, self.settings)

    @contextmanager
    def executed(self) -> Iterator[Results]:
        """Run the unfinished folds, then yield the results while no other job may change them."""
        with self.folder.claim(self.settings, self._plan(), self.only.name if self.only else None):
            wanted = [self.only] if self.only else self.folds
            pending = [fold for fold in wanted if not self._is_done(fold)]
            if pending and len(pending) < len(wanted):
                say(f"{count(len(wanted) - len(pending), 'fold')} of {len(wanted)} finished earlier.")
            if pending:
                data = ActivityDataModule(self.corpus, self.template.preparation, self.settings["batch_size"])
                with progress("Folds", len(pending), after_s=0) as advance:
                    for fold in pending:
                        self._run_fold(fold, data)
                        advance(1)
            with self.folder.exclusive():
                results = gather(self.folder)
                summarised = self.folder.path / ".summarised"
                if results["complete"] and not summarised.exists():
                    self.tracker.summary(results)
                    summarised.touch()
                yield results

    def _is_done(self, fold: Fold) -> bool:
        return self.folder.is_finished(fold.name) and self.folder.checkpoint(fold.name).exists()

    def _run_fold(self, fold: Fold, data: ActivityDataModule) -> None:
        seed = int(digest(self.settings["seed"], fold.name)[:7], 16)
        with collected_notes() as notes, self.tracker.fold(fold.name) as log:
            started = time.perf_counter()
            pipeline = fit_pipeline(self.settings, data, fold.train, seed, log)
            fit_s = time.perf_counter() - started
            pipeline.save(self.folder.checkpoint(fold.name))
            predictions, predict_s = predict_fold(fold.name, pipeline, data.examples.take(fold.test))
            tested = scores.overall(scores.confusion(predictions, self.corpus.classes))
            log({f"test/{name}": value for name, value in tested.items() if value is not None})
        facts = {"n_train": len(fold.train), "fit_s": fit_s, "predict_s": predict_s, **fold.facts}
        if self.settings["measure_cost"] and len(fold.test):
            facts["cost_us"] = cost_per_segment_us(pipeline, self.corpus.segments.take(fold.test))
        curve = getattr(pipeline.model, "curve_", [])
        self.folder.write_fold(fold.name, predictions, facts | {"notes": notes, "curve": curve})

    def _plan(self) -> dict[str, Any]:
        table = self.corpus.segments.table
        notes = [*self.corpus.notes, *self._split_notes]
        subject = table["subject"].rank("dense").to_numpy()
        shared = any(np.isin(subject[fold.test], subject[fold.train]).any() for fold in self.folds)
        if shared:
            notes.append("The same people are in training and test, so these scores are not those of a new person.")
        if any(_share_samples(table, fold) for fold in self.folds[:1]):
            notes.append("Overlapping windows fall on both sides of this split. Set segment.overlap=0 to avoid it.")
        preparation = self.template.preparation
        notes += preparation.notes
        return {
            "data": self.settings["data"]["name"],
            "model": self.settings["model"]["name"],
            "protocol": self.settings["split"]["name"] + (" with adaptation" if preparation.adaptation else ""),
            "shares_subjects": shared,
            "segment": self.corpus.segmenter.noun,
            "classes": self.corpus.classes,
            "folds": [fold.name for fold in self.folds],
            "data_fingerprint": self.corpus.fingerprint,
            "notes": notes,
        }


def predict_fold(name: str, pipeline: Pipeline, test: Examples) -> tuple[pl.DataFrame, float]:
    """The predictions for a fold's test part, and the seconds that they took."""
    started = time.perf_counter()
    classes = pipeline.model.signature.classes
    if unseen := [label for label in test.classes if label not in classes]:
        warn(f"Fold {name} has no training data for {listing(unseen)}, so every test of it counts as an error.")
    probabilities = pipeline.probabilities(test) if len(test) else np.empty((0, len(classes)))
    return scores.prediction_table(name, test.segments, probabilities, classes), time.perf_counter() - started


def _chosen_fold(folds: Sequence[Fold], choice: int | str | None) -> Fold | None:
    if choice is None:
        return None
    if isinstance(choice, int):
        if not 0 <= choice < len(folds):
            raise HarlabError(f"split.fold={choice} does not exist. The folds are 0 to {len(folds) - 1}.")
        return folds[choice]
    named = {fold.name: fold for fold in folds}
    if choice not in named:
        raise unknown("fold", choice, named)
    return named[choice]


def _share_samples(table: pl.DataFrame, fold: Fold) -> bool:
    """Whether a test segment overlaps the training segment next to it."""
    side = np.zeros(len(table))
    side[fold.train], side[fold.test] = 1, -1
    source, first, length = (table[column].to_numpy() for column in ("source", "first", "length"))
    overlaps = (source[1:] == source[:-1]) & (first[1:] < first[:-1] + length[:-1])
    return bool((overlaps & (side[1:] * side[:-1] < 0)).any())
