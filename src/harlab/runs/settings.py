"""The settings as dataclasses, checked once where a command or a call begins."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from harlab._support.arguments import subset, typed
from harlab._support.cache import Cache
from harlab._support.parts import Config, Part
from harlab.datamodules.corpus import Corpus, with_some_label
from harlab.datamodules.streams import StreamCorpus
from harlab.decoding import Decoder
from harlab.errors import check_choice, check_count, check_share, require
from harlab.models.parts import ModelParts
from harlab.recordings.reader import Reader
from harlab.recordings.recording import Dataset
from harlab.recordings.selection import Selection
from harlab.segments.segments import Segmenter
from harlab.segments.streams import Streams

SELECTION_KEYS = tuple(field.name for field in fields(Selection))
_MOST_EPOCHS = 8
_FOR_OTHER_GROUPS = ("window_s", "overlap", "moving")
_PLAIN = ("run_dir", "seed", "batch_size", "balanced_sampling", "unlabelled", "test", "figures", "measure_cost")
_DEBUGGING = ("fast_dev_run", "overfit_batches")  # arguments of the Trainer that make no real result


@dataclass(frozen=True)
class DataSettings:
    """The ``data`` group: where the recordings come from, and which of them are used."""

    reader: Part
    selection: Selection
    cache: Cache

    @classmethod
    def of(cls, config: Config) -> "DataSettings":
        node = config["data"]
        reader = Part.of("data", node, ("name", *_FOR_OTHER_GROUPS, *SELECTION_KEYS))
        return cls(reader, typed(Selection, subset(node, *SELECTION_KEYS), "data"), Cache(config["cache_dir"]))

    @property
    def name(self) -> str:
        return self.reader.name

    @property
    def has_ios_sign(self) -> bool:
        """Whether whatever it holds from iOS has iOS's sign of acceleration."""
        reader = self.reader.build(Reader)
        return reader.acc_sign < 0 or getattr(reader, "reverse_acc", None) is False

    def dataset(self) -> Dataset:
        """All the recordings, before any selection."""
        return self.reader.build(Reader).load(self.cache)

    def streams(self) -> Dataset:
        """All the recordings, in which every moment has a class, is background or is unknown."""
        return self.selection.as_streams(self.dataset(), self.reader.build(Reader).between)

    def corpus(self, segmenter: Segmenter, needs_labels: bool = True) -> Corpus:
        if isinstance(segmenter, Streams):
            return StreamCorpus(self.streams(), self.selection, segmenter, self.cache)
        dataset = self.selection.labelled(self.dataset())
        return Corpus(dataset if needs_labels else with_some_label(dataset), self.selection, segmenter, self.cache)


def load_corpus(config: Config, segmenter: Segmenter | None = None) -> Corpus:
    """The selected data, cut by ``segmenter`` or else as the settings say."""
    return DataSettings.of(config).corpus(segmenter or Part.of("segment", config["segment"]).build(Segmenter))


@dataclass(frozen=True)
class Validation:
    subject_share: float = 0.0
    metric: str | None = None

    def __post_init__(self) -> None:
        check_choice("validation.metric", self.metric, ["macro_f1", "accuracy", "event_f1", "event_map", None])
        if self.subject_share:
            check_share("validation.subject_share", self.subject_share)


@dataclass(frozen=True)
class EarlyStopping:
    """Short for validation subjects with ``callbacks=early_stopping``, for networks only."""

    enabled: bool = False
    subject_share: float = 0.2
    patience: int = 5

    def __post_init__(self) -> None:
        check_share("early_stopping.subject_share", self.subject_share)
        check_count("early_stopping.patience", self.patience, 0)

    @property
    def callbacks(self) -> list[Part]:
        monitored = {"monitor": "validation/loss"}
        home = "pytorch_lightning.callbacks"
        stop = Part("callbacks.early_stopping", f"{home}.EarlyStopping", monitored | {"patience": self.patience})
        best = Part("callbacks.best", f"{home}.ModelCheckpoint", monitored | {"filename": "best"})
        return [stop, best] if self.enabled else []


@dataclass(frozen=True)
class AtLeast:
    """How long to train if ``trainer.max_epochs`` is null: until both numbers are reached."""

    epochs: int = 4
    steps: int = 900

    def __post_init__(self) -> None:
        check_count("at_least.epochs", self.epochs)
        check_count("at_least.steps", self.steps, 0)

    def epochs_and_passes(self, batches_per_pass: float) -> tuple[int, int]:
        """Each epoch is logged and saved, so a small dataset gets longer epochs rather than hundreds of them."""
        needed = max(self.epochs, math.ceil(self.steps / batches_per_pass))
        passes = math.ceil(needed / max(self.epochs, _MOST_EPOCHS))
        return max(self.epochs, math.ceil(needed / passes)), passes


@dataclass(frozen=True)
class Init:
    """The stored encoder that a network starts from, and its share of the learning rate, unless the labels decide."""

    run: str
    lr_share: float | None

    @classmethod
    def of(cls, config: Config) -> "Init | None":
        share, frozen = config["init_lr_share"], config["freeze"]
        require(
            share is None or (isinstance(share, int | float) and share >= 0),
            f"init_lr_share must be a number from 0, not {share}.",
        )
        require(isinstance(frozen, bool), f"freeze must be true or false, not {frozen}.")
        require(config["init"] is not None or not frozen, "freeze=true needs init=RUN, the encoder to keep.")
        return None if config["init"] is None else cls(str(config["init"]), 0.0 if frozen else share)


@dataclass(frozen=True)
class NewPerson:
    """The ``adapt`` group: what each tested person gives the model. ``conf/adapt/unlabelled.yaml`` explains it."""

    labelled_s: float = 0.0
    gap_s: float = 5.0
    unlabelled: bool = True
    held_out: bool = False
    activities: int | None = None
    half_labelled: bool = False
    curves: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        for name in ("labelled_s", "gap_s"):
            seconds = getattr(self, name)
            require(
                isinstance(seconds, int | float) and 0 <= seconds < math.inf,
                f"adapt.{name} must be a number of seconds from 0, not {seconds}.",
            )
        if self.activities is not None:
            check_count("adapt.activities", self.activities)
        for name, values in self.curves.items():
            check_choice("setting under adapt.curves", name, ["labelled_s", "activities"])
            require(isinstance(values, list), f"adapt.curves.{name} must be a list, such as [1,5], not {values}.")

    @classmethod
    def of(cls, config: Config) -> "NewPerson | None":
        if not config.get("adapt"):
            return None
        protocol = typed(cls, config["adapt"], "adapt")
        require(
            protocol.most_labelled_s or (protocol.unlabelled and not protocol.half_labelled),
            "adapt.unlabelled=false and adapt.half_labelled=true need labels. Raise adapt.labelled_s.",
        )
        return protocol

    def conditions(self) -> list["NewPerson"]:
        """Its own values, and then each point of its curves."""
        points = (replace(self, curves={}, **{name: value}) for name, own in self.curves.items() for value in own)
        return list(dict.fromkeys([self, *points]))

    @property
    def most_labelled_s(self) -> float:
        return max(condition.labelled_s for condition in self.conditions())


@dataclass(frozen=True)
class TrainerSettings:
    """What Lightning's Trainer is made from. It checks the ``arguments`` itself."""

    arguments: Mapping[str, Any]
    callbacks: Sequence[Part]
    at_least: AtLeast = field(default_factory=AtLeast)

    def __post_init__(self) -> None:
        if (epochs := self.arguments.get("max_epochs")) not in (-1, None):
            check_count("trainer.max_epochs", epochs)
        for group in ("callbacks", "logger"):
            require(group not in self.arguments, f"Use the `{group}` group, not trainer.{group}.")


@dataclass(frozen=True, kw_only=True)
class TrainSettings:
    """All that ``train.py`` is told. ``conf/train.yaml`` explains each setting.

    Attributes:
        debug: What makes this a debug run, if anything does.
        config: The same settings as they are stored and shown, without the choice of one fold.
        overrides: What the command was given.
    """

    data: DataSettings
    segment: Part
    features: Part
    decoder: Part | None
    model: ModelParts
    split: Part
    fold: int | str | None
    labels_per_class: int | None
    init: Init | None
    adapt: NewPerson | None
    unlabelled: bool
    trainer: TrainerSettings
    loggers: Sequence[Part]
    validation: Validation
    early_stopping: EarlyStopping
    debug: str | None
    run_dir: str
    seed: int
    batch_size: int
    balanced_sampling: float
    test: bool
    figures: bool
    measure_cost: bool
    config: Config = field(repr=False)
    overrides: Sequence[str] = ()

    def __post_init__(self) -> None:
        check_count("seed", self.seed, 0)
        check_count("batch_size", self.batch_size)
        if self.labels_per_class is not None:
            check_count("split.labels_per_class", self.labels_per_class)
        require(
            0 <= self.balanced_sampling <= 1, f"balanced_sampling must be from 0 to 1, not {self.balanced_sampling}."
        )

    @property
    def validation_share(self) -> float:
        """Of a network's training subjects."""
        if self.early_stopping.enabled and not self.validation.subject_share:
            return self.early_stopping.subject_share
        return self.validation.subject_share

    def corpus(self) -> Corpus:
        return self.data.corpus(self.segment.build(Segmenter), needs_labels=not self.unlabelled)

    @classmethod
    def of(cls, config: Config, overrides: Sequence[str] = ()) -> "TrainSettings":
        early_stopping = typed(EarlyStopping, config["early_stopping"], "early_stopping")
        callbacks = [*early_stopping.callbacks, *Part.several("callbacks", config["callbacks"])]
        debugging = (f"trainer.{name}" for name in _DEBUGGING if config["trainer"].get(name))
        return typed(
            cls,
            subset(config, *_PLAIN),
            "",
            data=DataSettings.of(config),
            segment=Part.of("segment", config["segment"]),
            features=Part.of("features", config["features"]),
            decoder=decoder_of(config),
            model=ModelParts.of(config),
            split=Part.of("split", config["split"], ("name", "fold", "labels_per_class")),
            labels_per_class=config["split"].get("labels_per_class"),
            init=Init.of(config),
            adapt=NewPerson.of(config),
            fold=config["split"]["fold"],
            trainer=TrainerSettings(
                config["trainer"],
                list({part.key: part for part in callbacks}.values()),
                typed(AtLeast, config["at_least"], "at_least"),
            ),
            loggers=loggers_of(config["logger"]),
            validation=typed(Validation, config["validation"], "validation"),
            early_stopping=early_stopping,
            debug=f"debug={config['debug']['name']}" if config.get("debug") else next(debugging, None),
            config=config | {"split": config["split"] | {"fold": None}},
            overrides=overrides,
        )


@dataclass(frozen=True, kw_only=True)
class EvaluateSettings:
    """All that ``evaluate.py`` is told, but for the task's own settings. ``conf/evaluate.yaml`` explains each."""

    run: str | None = None
    runs: Any = None
    input: str | None = None
    run_dir: str
    trust: bool = False
    loggers: Sequence[Part]
    config: Config = field(repr=False)

    @classmethod
    def of(cls, config: Config) -> "EvaluateSettings":
        given = subset(config, "run", "runs", "input", "run_dir", "trust")
        return typed(cls, given, "", loggers=loggers_of(config["logger"]), config=config)

    def decoder(self) -> Decoder | None:
        """The one that was chosen in place of the model's own."""
        return part.build(Decoder) if (part := decoder_of(self.config)) else None

    @cached_property
    def data(self) -> DataSettings:
        return DataSettings.of(self.config)


def decoder_of(config: Config) -> Part | None:
    return Part.of("decoder", config["decoder"]) if config.get("decoder") else None


def loggers_of(node: Config | None) -> tuple[Part, ...]:
    """Each logger is a named entry of the ``logger`` group, so that several choices can be merged."""
    if not node or "_target_" in node:
        return Part.several("logger", node)
    for key, value in node.items():
        require(
            isinstance(value, dict | None) or key in ("project", "entity", "mode", "timeout_s"),
            f"logger.{key} belongs to no logger. Name one, as in +logger.wandb.{key}={value}.",
        )
    return Part.several("logger", {key: value for key, value in node.items() if isinstance(value, dict)})


def flatten(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """``{"a": {"b": 1}}`` gives ``("a.b", 1)``."""
    for key, value in config.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
