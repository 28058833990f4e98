"""From the settings to each fold's data and model. The fold loop and a user's own Trainer both start here."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from pytorch_lightning import seed_everything

from harlab._support.parts import ModelParts
from harlab._support.storage import digest
from harlab.datamodules.corpus import NO_LABEL, Corpus
from harlab.datamodules.datamodule import ActivityDataModule
from harlab.datamodules.extracted import Extracted
from harlab.errors import HarlabError, collected_notes, require, unknown
from harlab.features.examples import Examples
from harlab.features.preparation import Preparation
from harlab.models.assembled import Network
from harlab.models.contract import Recogniser, Signature
from harlab.models.gradient import GradientModel
from harlab.recordings.combined import person
from harlab.runs.settings import TrainSettings
from harlab.runs.starting import Start, StoredEncoders
from harlab.splits.fold import Fold, Splitter, few_of_each_class
from harlab.splits.subjects import hold_out_subjects


class FoldData(ActivityDataModule):
    """One fold, prepared by steps that saw only its training rows.

    Attributes:
        name: The fold's.
        parts: The model that the settings name.
        made_for: What a checkpoint needs to go from recordings to this input.
        start: The stored encoder that the model starts from, if any.
    """

    def __init__(
        self, name: str, parts: ModelParts, made_for: dict[str, Any], start: Start | None, **examples: Any
    ) -> None:
        super().__init__(**examples)
        self.name = name
        self.parts = replace(parts, encoder=start.part) if start else parts
        self.start = start
        self.made_for = made_for


class Study:
    """A protocol applied to a model and a corpus. Making one checks the settings and writes nothing.

    Attributes:
        only: The fold that ``split.fold`` chose.
        model: An example of the model, without layers.
        preparation: An example of the preparation, not fitted.
    """

    def __init__(self, settings: TrainSettings, corpus: Corpus) -> None:
        self.settings = settings
        self.corpus = corpus
        self.splitter = settings.split.build(Splitter)
        with collected_notes() as self.split_notes:
            self.folds = list(self.splitter.folds(corpus.segments, np.random.default_rng(settings.seed)))
        self.only = _chosen_fold(self.folds, settings.fold)
        self.preparation = settings.features.build(Preparation)
        self.model = model = Recogniser.of(settings.model)
        require(
            bool(self.preparation.extractor) == (model.reads == "features"),
            f"{type(model).__name__} reads {model.reads}. Remove the `features` override, or choose another model.",
        )
        for wanted, setting in ((settings.init, "init"), (settings.unlabelled, "Training on unlabelled windows")):
            require(not wanted or isinstance(model, Network), f"{setting} needs a network of parts. Add model=bodynet.")
        require(
            self.preparation.extractor
            or getattr(model, "canonical_frame", False)
            or not self.preparation.canonical_frame,
            f"model={settings.model.recogniser.name} has no canonical frame. Choose a network, or a model of features.",
        )
        require(
            corpus.classes != [NO_LABEL] or not any(len(fold.test) for fold in self.folds),
            "This data has no labels to test on. To pretrain on all of it, add split=none.",
        )
        self.encoders = StoredEncoders(settings.init) if settings.init else None
        stops_early = settings.early_stopping.enabled and isinstance(model, GradientModel)
        self.validation_share = settings.validation.subject_share or stops_early * settings.early_stopping.subject_share
        require(
            settings.test or self.validation_share,
            "test=false leaves no score at all. Add validation.subject_share=0.2, or use split=none.",
        )

    @cached_property
    def extracted(self) -> Extracted:
        return Extracted(self.corpus, self.preparation)

    def data(self, fold: Fold) -> FoldData:
        """The seed follows from the fold's name, so a fold gives the same result alone as in the loop."""
        settings, corpus = self.settings, self.corpus
        seed = int(digest(settings.seed, fold.name)[:7], 16)
        seed_everything(seed, verbose=False)
        inner = replace(fold, test=fold.test[:0])
        if self.validation_share:
            inner = hold_out_subjects(corpus.segments.table, fold, self.validation_share, np.random.default_rng(seed))
        table = corpus.segments.table
        labelled = inner.train
        if settings.labels_per_class:
            labelled = few_of_each_class(table, labelled, settings.labels_per_class, np.random.default_rng(seed))
        preparation = settings.features.build(Preparation)
        train = self.extracted.fit(preparation, labelled, seed)
        unlabelled = self._unlabelled(inner.train, labelled) if settings.unlabelled else None
        require(
            len(train.classes) > 1 or settings.unlabelled,
            f"This fold would train on the single class '{train.classes[0]}'. Select more activities or another split.",
        )

        def prepared(rows: np.ndarray) -> Examples | None:
            return preparation.transform(self.extracted.examples.take(rows)) if len(rows) else None

        read = corpus.segmenter.reads(corpus.dataset.channel_names)
        subjects = set(table["subject"].gather(fold.train).unique())
        subjects.update(unlabelled.segments.table["subject"].unique() if unlabelled else ())
        trained_on = {"data": settings.data.name, "subjects": sorted(subjects), "ios_sign": settings.data.has_ios_sign}
        # Where the protocol itself trains on a tested person, the encoder may know them too.
        tested = set(table["subject"].gather(fold.test).unique()) - subjects
        people = [person(settings.data.name, name) for name in tested]
        start = self.encoders.start_for(people, len(train)) if self.encoders else None
        made_for = {
            "settings": {"segment": settings.segment.node, "features": settings.features.node},
            "inputs": list(dict.fromkeys([*train.segments.channel_names, *read])),
            "trained_on": trained_on | ({"earlier": sorted(start.people)} if start else {}),
            "preparation": preparation.state(),
        }
        parts = {
            "train": train,
            "validation": prepared(inner.test),
            "test": prepared(fold.test) if settings.test else None,
        }
        return FoldData(
            fold.name,
            settings.model,
            made_for,
            start,
            **parts,
            unlabelled=unlabelled,
            batch_size=settings.batch_size,
            seed=seed,
            balance=settings.balanced_sampling,
        )

    def _unlabelled(self, training: np.ndarray, labelled: np.ndarray) -> Examples:
        """The training rows whose labels are withheld, and what has no label among the people who are only trained on.

        Of a person who is also validated or tested, an unlabelled stretch could lie beside a tested window.
        """
        segments = self.corpus.segments
        others = segments.table["subject"].gather(np.setdiff1d(np.arange(len(segments)), training)).implode()
        stretches = self.corpus.unlabelled.table.filter(~pl.col("subject").is_in(others))
        withheld = segments.table[np.setdiff1d(training, labelled)].with_columns(label=pl.lit(None, pl.String))
        return Examples(replace(segments, table=pl.concat([withheld, stretches], how="diagonal")))


def build_model(data: FoldData) -> Recogniser:
    """The model that the overrides of ``harlab.datamodule`` name, ready for ``Trainer.fit``.

    It has its layers, and has learned what takes one pass over the training part, such as the scale of each
    channel. The global random generators are seeded with the fold's seed first.

    >>> import harlab
    >>> data = harlab.datamodule("model=convnet", "split.fold=0")
    >>> harlab.build_model(data).signature.classes[:2]
    ['abduction', 'external_rotation']
    """
    require(isinstance(data, FoldData), "build_model takes what harlab.datamodule returns.")
    seed_everything(data.seed, verbose=False)
    model = Recogniser.of(data.parts)
    model.made_for = data.made_for
    n_subjects = data.trained_on.segments.table["subject"].n_unique()
    model.bind(replace(Signature.of(data.train, data.seed), n_subjects=n_subjects))
    if data.start:
        encoder = model.get_submodule("encoder")
        encoder.load_state_dict(encoder.state_dict() | data.start.weights)
    model.check_lengths(data.train)
    model.learn(data.train)
    return model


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
