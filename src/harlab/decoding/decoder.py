"""What a decoder is. It works on steps as they come, so one code serves a file of any length and a live stream."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
import polars as pl
from omegaconf import OmegaConf

from harlab._support.parts import Part
from harlab._support.shipped import config_folder
from harlab.errors import check_choice

BoutLengths = Mapping[str, Sequence[float]]  # for each class, the seconds of a short and of a usual bout


def bout_lengths(bouts: pl.DataFrame) -> BoutLengths:
    """All that a decoder learns of the training labels. Their order is left out, since it is a study's script."""
    seconds = pl.col("end_s") - pl.col("start_s")
    lengths = bouts.group_by("label").agg(short=seconds.quantile(0.05, "lower"), usual=seconds.median()).sort("label")
    return {label: [short, usual] for label, short, usual in lengths.iter_rows()}


class Decoding(Protocol):
    """The decoding of one unbroken stretch. How its steps are divided between the calls changes nothing.

    Attributes:
        lag: The most steps that it reads beyond one before it gives that one's class.
    """

    lag: int

    def push(self, probabilities: np.ndarray, ended: bool) -> np.ndarray:
        """Take the next ``(steps, classes)``, and give the classes of the steps that are now settled."""


class Decoder(ABC):
    """A subclass is a dataclass of its settings."""

    @abstractmethod
    def start(self, lengths: np.ndarray, step_s: float, live: bool) -> Decoding:
        """Begin a stretch.

        Args:
            lengths: ``(classes, 2)``: the seconds of a short and of a usual bout.
            live: Whether the model is one that runs live, so that steps should be settled soon.
        """


def decoder_named(name: str) -> Decoder:
    """A choice of the group ``decoder``, with its defaults."""
    choices = {path.stem: path for path in sorted((config_folder() / "decoder").glob("*.yaml"))}
    check_choice("decoder", name, choices)
    return Part.of("decoder", OmegaConf.to_container(OmegaConf.load(choices[name]))).build(Decoder)
