"""From the settings to each fold's data and model. The fold loop and a user's own Trainer both start here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from pytorch_lightning import seed_everything

from harlab._support.parts import locate
from harlab._support.storage import digest
from harlab.datamodules.corpus import NO_LABEL, Corpus
from harlab.datamodules.datamodule import ActivityDataModule
from harlab.datamodules.extracted import Extracted
from harlab.decoding import Decoder, bout_lengths
from harlab.errors import HarlabError, collected_notes, listing, require, unknown, warn
from harlab.features.examples import Examples
from harlab.features.preparation import Preparation
from harlab.models.assembled import Network
from harlab.models.contract import Recogniser, Signature
from harlab.models.dense import DenseNetwork
from harlab.models.gradient import GradientModel
from harlab.models.parts import ModelParts
from harlab.models.spotter.model import Spotter
from harlab.pipeline.conform import Conform
from harlab.pipeline.pipeline import Stages
from harlab.pipeline.seen import Seen, leaked
from harlab.recordings.combined import person
from harlab.recordings.recording import BACKGROUND
from harlab.runs.idle import idle_in_training, idle_notes
from harlab.runs.results import LEAK
from harlab.runs.settings import TrainSettings
from harlab.runs.starting import Start, StoredEncoders
from harlab.segments.segments import Segments
from harlab.segments.streams import Streams
from harlab.splits.fold import Fold, Splitter, few_of_each_class
from harlab.splits.subjects import hold_out_subjects


class FoldData(ActivityDataModule):
    """One fold, as a pipeline's stages prepared it. They saw only its training rows.

    Attributes:
        name: The fold's.
        held_out: The validation subjects' rows of the corpus.
    """

    def __init__(self, name: str, stages: Stages, held_out: Segments, **examples: Any) -> None:
        super().__init__(**examples)
        self.name = name
        self.stages = stages
        self.held_out = held_out

    def state_dict(self) -> dict[str, Any]:
        """Lightning stores this beside the model, so that any Trainer's checkpoint holds a whole pipeline."""
        return self.stages.state_dict()


@dataclass(frozen=True)
class Blueprint:
    """A fold's model before it exists: its parts, and the stored encoder that it starts from, if any."""

    parts: ModelParts
    start: Start | None

    def build(self, data: FoldData) -> Recogniser:
        """It has its layers, and has learned what takes one pass over the training part."""
        seed_everything(data.seed, verbose=False)
        model = Recogniser.of(replace(self.parts, encoder=self.start.part) if self.start else self.parts)
        n_subjects = data.trained_on.segments.table["subject"].n_unique()
        signature = replace(Signature.of(data.train, data.seed), n_subjects=n_subjects)
        if data.splicing:
            signature = replace(signature, length=round(data.splicing.length_s * signature.rate_hz))
        model.bind(signature)
        if self.start:
            encoder = model.get_submodule("encoder")
            encoder.load_state_dict(encoder.state_dict() | self.start.weights)
        model.check_lengths(data.train)
        model.learn(data.train)
        return model


class Study:
    """A protocol applied to a model and a corpus. Making one checks the settings and writes nothing.

    Attributes:
        classes: Those that can be true or predicted.
        only: The fold that ``split.fold`` chose.
        model: An example of the model, without layers.
        preparation: An example of the preparation, not fitted.
        idle_notes: One for each override that cannot take effect.
    """

    def __init__(self, settings: TrainSettings, corpus: Corpus) -> None:
        self.settings = settings
        self.corpus = corpus
        self.splitter = settings.split.build(Splitter)
        with collected_notes() as self.split_notes:
            self.folds = list(self.splitter.folds(corpus.segments, np.random.default_rng(settings.seed)))
        self.only = _chosen_fold(self.folds, settings.fold)
        self.preparation = settings.features.build(Preparation)
        self.decoder = settings.decoder.build(Decoder) if settings.decoder else None
        self.model = model = Recogniser.of(settings.model)
        of_streams = isinstance(corpus.segmenter, Streams)
        require(of_streams or not isinstance(model, DenseNetwork), "A dense model needs segment=streams.")
        spots = isinstance(model, Spotter)
        require(of_streams or not spots, "model=spotter needs segment=streams.")
        require(self.decoder or not of_streams, "segment=streams needs a decoder. For none, give decoder=none.")
        require(
            of_streams or "event" not in str(settings.validation.metric),
            f"validation.metric={settings.validation.metric} needs segment=streams.",
        )
        require(
            bool(self.preparation.extractor) == (model.reads == "features"),
            f"{type(model).__name__} reads {model.reads}. Remove the `features` override, or choose another model.",
        )
        of_networks = {"init": settings.init and not spots, "Training on unlabelled windows": settings.unlabelled}
        for setting, wanted in of_networks.items():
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
        self.classes = list(dict.fromkeys([*corpus.classes, *[BACKGROUND] * spots]))
        self.encoders = StoredEncoders(settings.init) if settings.init else None
        by_gradient = isinstance(model, GradientModel)
        self.validation_share = settings.validation_share if by_gradient else settings.validation.subject_share
        parts = {
            "segment": corpus.segmenter,
            "features": self.preparation,
            "model": model,
            "split": self.splitter,
            "decoder": self.decoder,
        }
        idle = idle_in_training(settings.config, parts, corpus.segments.channel_names, by_gradient)
        self.idle_notes = idle_notes(settings.overrides, idle)
        require(
            settings.test or self.validation_share,
            "test=false leaves no score at all. Add validation.subject_share=0.2, or use split=none.",
        )

    @cached_property
    def extracted(self) -> Extracted:
        return Extracted(self.corpus, self.preparation)

    def prepare(self, fold: Fold) -> tuple[FoldData, Blueprint]:
        """The seed follows from the fold's name, so a fold gives the same result alone as in the loop."""
        settings, table = self.settings, self.corpus.segments.table
        seed = int(digest(settings.seed, fold.name)[:7], 16)
        seed_everything(seed, verbose=False)
        stored = self.encoders and self.encoders.for_fold(fold.name, self._seen(fold.test), self._seen(fold.train))
        inherited = {f"init/{stage}": seen for stage, seen in stored.seen.items()} if stored else {}
        inner = self._divided(fold, inherited, seed)
        labelled = inner.train
        if settings.labels_per_class:
            labelled = few_of_each_class(table, labelled, settings.labels_per_class, np.random.default_rng(seed))
        preparation = settings.features.build(Preparation)
        train = self._fit(preparation, labelled, seed)
        unlabelled = self._unlabelled(inner.train, labelled) if settings.unlabelled else None
        require(
            len(train.classes) > 1 or settings.unlabelled or isinstance(self.model, Spotter),
            f"This fold would train on the single class '{train.classes[0]}'. Select more activities or another split.",
        )

        trained = [table[labelled], *([unlabelled.segments.table] if unlabelled else [])]
        seen = {"training": Seen.of(settings.data.name, *trained), "validation": self._seen(inner.test), **inherited}
        self._warn_of_leaks(seen, fold, inner)
        nodes = {part.key: part.node for part in (settings.segment, settings.features, settings.decoder) if part}
        fitted = preparation, self.decoder, bout_lengths(self._bouts(labelled).table)
        data = FoldData(
            fold.name,
            Stages(self._conform(), self.corpus.segmenter, *fitted, nodes, settings.data.name, seen),
            self.corpus.segments.take(inner.test),
            train=train,
            validation=self._examples(preparation, inner.test),
            test=self._examples(preparation, fold.test) if settings.test else None,
            unlabelled=unlabelled,
            batch_size=settings.batch_size,
            seed=seed,
            splicing=getattr(self.model, "splicing", None),
            balance=settings.balanced_sampling,
        )
        start = self.encoders.start(stored, len(train)) if self.encoders and stored else None
        return data, Blueprint(settings.model, start)

    def _fit(self, preparation: Preparation, rows: np.ndarray, seed: int) -> Examples:
        return self.extracted.fit(preparation, rows, seed)

    def _examples(self, preparation: Preparation, rows: np.ndarray) -> Examples | None:
        return preparation.transform(self.extracted.examples.take(rows)) if len(rows) else None

    def _bouts(self, rows: np.ndarray) -> Segments:
        """Those that the rows lie in."""
        segments = self.corpus.segments
        return segments.whole_bouts().within(segments.table[rows])

    def _seen(self, rows: np.ndarray) -> Seen:
        return Seen.of(self.settings.data.name, self.corpus.segments.table[rows])

    def _conform(self) -> Conform:
        segments = self.corpus.segments
        read = self.corpus.segmenter.reads(self.corpus.dataset.channel_names)
        names = list(dict.fromkeys([*segments.channel_names, *read]))
        return Conform(names, segments.rate_hz, self.model.optional_sensors, self.settings.data.has_ios_sign)

    def _divided(self, fold: Fold, inherited: Mapping[str, Seen], seed: int) -> Fold:
        """The training rows, and as its test any validation subjects: if possible, ones that no encoder trained on."""
        if not self.validation_share:
            return replace(fold, test=fold.test[:0])
        table = self.corpus.segments.table
        known = leaked(_trained(inherited), self._seen(fold.train))
        avoided = [name for name in table["subject"].unique() if person(self.settings.data.name, name) in known]
        return hold_out_subjects(table, fold, self.validation_share, np.random.default_rng(seed), avoided)

    def _warn_of_leaks(self, seen: Mapping[str, Seen], fold: Fold, inner: Fold) -> None:
        cause = f"init={self.settings.init.run}" if self.settings.init else "the model"
        if self.settings.test and (people := leaked(seen.values(), self._seen(fold.test), self._seen(fold.train))):
            warn(
                f"{LEAK}: {cause} was trained on the test subjects {listing(people, 6)}. "
                "Pretrain with the same split and seed, or on other people."
            )
        if people := leaked(_trained(seen), self._seen(inner.test), self._seen(inner.train)):
            warn(
                f"{LEAK}: {cause} was trained on the validation subjects {listing(people, 6)}, so searches and early "
                "stopping choose by too good a score. Pretrain with the same validation.subject_share."
            )

    def _unlabelled(self, training: np.ndarray, labelled: np.ndarray) -> Examples:
        """The training rows whose labels are withheld, and what has no label among the people who are only trained on.

        Of a person who is also validated or tested, an unlabelled stretch could lie beside a tested window.
        """
        segments = self.corpus.segments
        others = segments.table["subject"].gather(np.setdiff1d(np.arange(len(segments)), training)).implode()
        stretches = self.corpus.unlabelled.table.filter(~pl.col("subject").is_in(others))
        objective = self.settings.model.objective
        if objective and getattr(locate(objective.target), "unlabelled_is_no_class", False):
            return Examples(replace(segments, table=stretches))
        withheld = segments.table[np.setdiff1d(training, labelled)].with_columns(label=pl.lit(None, pl.String))
        return Examples(replace(segments, table=pl.concat([withheld, stretches], how="diagonal")))


def _trained(seen: Mapping[str, Seen]) -> list[Seen]:
    return [own for stage, own in seen.items() if stage.endswith("training")]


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
