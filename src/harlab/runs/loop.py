"""The fold loop, which every model and protocol goes through."""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import polars as pl

from harlab._support.console import count, progress, quiet_lightning, say
from harlab.datamodules.corpus import Corpus
from harlab.datamodules.streams import StreamCorpus
from harlab.errors import collected_notes, listing, warn
from harlab.features.examples import Examples
from harlab.models.contract import Recogniser
from harlab.models.gradient import GradientModel
from harlab.pipeline.adapting import check_adaptable
from harlab.pipeline.committee import Committee
from harlab.pipeline.pipeline import Pipeline
from harlab.runs.cost import cost_per_segment_us
from harlab.runs.fitting import fit, resumed_step
from harlab.runs.folder import RunFolder
from harlab.runs.new_person import check_protocol, protocol_note, tested_adapted
from harlab.runs.results import SAMPLE, Results, gather
from harlab.runs.settings import TrainSettings
from harlab.runs.stream_study import study_of
from harlab.runs.stream_testing import StreamValidation, stream_predictions
from harlab.runs.tracking import Tracker
from harlab.scoring import by_segment, by_stream
from harlab.segments.segments import Segments
from harlab.splits.fold import Fold


class Run:
    """A study with its folder and its loggers. Making one checks the settings and writes nothing."""

    def __init__(self, settings: TrainSettings, corpus: Corpus) -> None:
        self.settings = settings
        self.corpus = corpus
        self.study = study_of(settings, corpus)
        self.of_streams = isinstance(corpus, StreamCorpus)
        subject = corpus.segments.table["subject"].rank("dense").to_numpy()
        self._shares_subjects = any(np.isin(subject[own.test], subject[own.train]).any() for own in self.study.folds)
        if settings.adapt:
            check_adaptable(self.study.model, settings.model.recogniser.name, self.study.preparation.adaptation)
            tests = settings.test and all(len(fold.test) for fold in self.study.folds)
            check_protocol(settings.adapt, self.of_streams, self._shares_subjects, tests)
        self._code = settings.model.code_key()
        self.folder = RunFolder(settings.run_dir)
        self.tracker = Tracker(settings.loggers, self.folder, settings.config)

    @contextmanager
    def execute(self) -> Iterator[Results]:
        """Run the unfinished folds, then yield the results while no other job may change them."""
        study = self.study
        with self.folder.claim(self.settings.config, self._plan(), study.only.name if study.only else None):
            wanted = [study.only] if study.only else study.folds[: 1 if self.settings.debug else None]
            pending = [fold for fold in wanted if not self._is_done(fold)]
            self._mention_finished([fold.name for fold in wanted if fold not in pending], len(wanted))
            if pending:
                _ = study.extracted  # now, so that it does not count towards the first fold's time
                with progress("Folds", len(pending), after_s=0) as advance:
                    for fold in pending:
                        self._run_fold(fold)
                        advance(1)
            with self.folder.exclusive():
                results = gather(self.folder)
                summarised = self.folder.path / ".summarised"
                if results["complete"] and not summarised.exists():
                    self.tracker.summary(results)
                    summarised.touch()
                yield results

    def _mention_finished(self, names: list[str], n_wanted: int) -> None:
        if names:
            say(f"{count(len(names), 'fold')} of {n_wanted} finished earlier.")
        if any(self.folder.fold_facts(name).get("code", self._code) != self._code for name in names):
            warn("Your model's code has changed since then. To train with the new code, choose another run_dir.")

    def _is_done(self, fold: Fold) -> bool:
        return self.folder.is_finished(fold.name) and self.folder.checkpoint(fold.name).exists()

    def _run_fold(self, fold: Fold) -> None:
        last = self.folder.last_epoch(fold.name, self._code)
        with (
            collected_notes(UserWarning) as notes,
            quiet_lightning(),
            self.tracker.fold(fold.name, resumed_step(last)) as log,
        ):
            started = time.perf_counter()
            data, blueprint = self.study.prepare(fold)
            model = blueprint.build(data)
            if isinstance(model, GradientModel):
                own = [StreamValidation(data.stages, data.held_out)] if self.of_streams and data.validation else []
                fit(model, data, self.settings.trainer, log.loggers, last, own)
            facts: dict[str, Any] = {"n_train": len(fold.train), "fit_s": time.perf_counter() - started}
            if self.settings.labels_per_class:
                facts["labels"] = data.train.segments.table["row"].n_unique()
            pipeline = Pipeline.of(data.stages, model)
            pipeline.save(self.folder.checkpoint(fold.name))
            tested, started = fold.test if self.settings.test else fold.test[:0], time.perf_counter()
            rows = self.corpus.segments.take(tested)
            if self.settings.adapt:
                protocol, seed = self.settings.adapt, self.settings.seed
                predictions, facts["adapting"] = tested_adapted(fold.name, pipeline, rows, protocol, seed)
            else:
                predictions = self._predictions(fold.name, pipeline, rows, data.test)
            facts["predict_s"] = time.perf_counter() - started
            warn_of_untrained(fold.name, predictions, model)
            logged = self._scores("test", predictions)
            if data.validation:
                validated = self._scores(
                    "validation", self._predictions(fold.name, pipeline, data.held_out, data.validation)
                )
                logged |= validated
                facts |= {name.replace("/", "_"): value for name, value in validated.items()}
                facts["n_train"] -= len(data.held_out)
            log.scores(logged, getattr(model, "n_steps_", 0))
        if self.settings.measure_cost and data.test:
            facts["cost_us"] = cost_per_segment_us(pipeline, data.test.segments)
            if sizes := [
                weights.numel() for name, weights in model.named_parameters() if not name.startswith("objective.")
            ]:
                facts["parameters"] = sum(sizes)
        record = {"code": self._code, "notes": notes, "curve": getattr(model, "curve_", [])}
        if self.of_streams:
            record["tested_pieces"] = tested.tolist()
        if data.validation:
            record["validation_subjects"] = data.validation.segments.table["subject"].unique().sort().to_list()
        self.folder.write_fold(fold.name, predictions, facts | fold.facts | record)
        shutil.rmtree(last.parent, ignore_errors=True)

    def _predictions(self, name: str, pipeline: Pipeline, rows: Segments, examples: Examples | None) -> pl.DataFrame:
        if self.of_streams:
            return stream_predictions(name, Committee([pipeline]), rows)
        return window_predictions(name, pipeline.model, examples or Examples(rows))

    def _scores(self, stage: str, predictions: pl.DataFrame) -> dict[str, float]:
        if self.of_streams:
            found = by_stream.headline(predictions)
        else:
            found = by_segment.overall(by_segment.confusion(predictions, self.corpus.classes))
        names = [name for name in found if found[name] is not None and (stage == "test" or name != "n_test")]
        return {f"{stage}/{name}": found[name] for name in names} if found["n_test"] else {}

    def _plan(self) -> dict[str, Any]:
        settings, study = self.settings, self.study
        table = self.corpus.segments.table
        notes = [*study.idle_notes, *self.corpus.notes, *study.split_notes]
        protocol = settings.split.name + (" with adaptation" if study.preparation.adaptation else "")
        if settings.adapt:
            protocol += ", adapted"
            notes.append(protocol_note(settings.adapt))
        if self._shares_subjects:
            notes.append("The same people are in training and test, so these scores are not those of a new person.")
        if any(_share_samples(table, fold) for fold in study.folds[:1]):
            notes.append("Overlapping windows fall on both sides of this split. Set segment.overlap=0 to avoid it.")
        if settings.labels_per_class and study.validation_share:
            notes.append("The validation subjects keep all their labels, beyond split.labels_per_class.")
        if settings.debug:
            notes.append(f"This is a debug run ({settings.debug}). Its scores are no result.")
        if not isinstance(study.model, GradientModel) and (settings.debug or settings.trainer.callbacks):
            notes.append("This model fits in one pass, without a Trainer, so callbacks and debug presets do not act.")
        if isinstance(study.model, GradientModel) and study.model.may_ignore_its_parts:
            notes.append(
                "This model has its own training_step. The objective and the augmentation act only if it calls them."
            )
        return {
            "data": settings.data.name,
            "model": settings.model.recogniser.name,
            "protocol": protocol,
            "shares_subjects": self._shares_subjects,
            "picks_hard_tests": study.splitter.picks_hard_tests,
            "tests_transfer": study.splitter.tests_transfer,
            "debug": bool(settings.debug),
            "segment": SAMPLE if self.of_streams else self.corpus.segmenter.noun,
            "classes": study.classes,
            "folds": [fold.name for fold in study.folds],
            "data_fingerprint": self.corpus.fingerprint,
            "notes": notes + study.preparation.notes,
        }


def warn_of_untrained(name: str, predictions: pl.DataFrame, model: Recogniser) -> None:
    if unseen := sorted(set(predictions["label"].drop_nulls().unique()) - set(model.signature.classes)):
        warn(f"Fold {name} has no training data for {listing(unseen)}, so every test of it counts as an error.")


def window_predictions(name: str, model: Recogniser, examples: Examples) -> pl.DataFrame:
    classes = model.signature.classes
    probabilities = model.probabilities(examples) if len(examples) else np.empty((0, len(classes)))
    return by_segment.prediction_table(name, examples.segments, probabilities, classes)


def _share_samples(table: pl.DataFrame, fold: Fold) -> bool:
    """Whether a test segment overlaps the training segment next to it."""
    side = np.zeros(len(table))
    side[fold.train], side[fold.test] = 1, -1
    source, first, length = (table[column].to_numpy() for column in ("source", "first", "length"))
    overlaps = (source[1:] == source[:-1]) & (first[1:] < first[:-1] + length[:-1])
    return bool((overlaps & (side[1:] * side[:-1] < 0)).any())
