"""A fold is row indices into a table of segments; a splitter yields them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
import polars as pl

from harlab._support.names import natural_order
from harlab.errors import require
from harlab.segments.segments import Segments


@dataclass(frozen=True, eq=False)
class Fold:
    name: str
    train: np.ndarray = field(repr=False)
    test: np.ndarray = field(repr=False)
    facts: dict[str, float] = field(default_factory=dict)  # reported beside the fold's scores

    @classmethod
    def testing(cls, name: str, tested: np.ndarray) -> "Fold":
        """Test where the mask is true and train on the rest."""
        return cls(name, np.flatnonzero(~tested), np.flatnonzero(tested))


class Splitter(ABC):
    """A subclass is a dataclass of its settings."""

    # True if it tests on recordings that were chosen to be hard. Its scores then say nothing about knowing a person.
    picks_hard_tests: ClassVar[bool] = False

    # True if each fold tests on another kind of data. The results then show each fold's classes.
    tests_transfer: ClassVar[bool] = False

    @abstractmethod
    def folds(self, segments: Segments, rng: np.random.Generator) -> Iterator[Fold]: ...


def codes(table: pl.DataFrame, column: str) -> tuple[list[str], np.ndarray]:
    """A column's distinct values in natural order, and each row's index into them."""
    values = table[column].fill_null("")
    names = sorted(values.unique(), key=lambda name: (natural_order(name), name))
    return names, values.replace_strict(names, range(len(names)), return_dtype=pl.Int64).to_numpy()


def several_subjects(table: pl.DataFrame, split: str) -> tuple[list[str], np.ndarray]:
    names, subject = codes(table, "subject")
    require(
        len(names) > 1,
        f"split={split} needs at least two subjects, and the data has only '{names[0]}'. "
        "Add subjects, or use split=kfold or split=none.",
    )
    return names, subject


def groups(table: pl.DataFrame, *columns: str) -> list[np.ndarray]:
    """The row indices that share each combination of values, in order of appearance."""
    grouped = table.select(*columns, _row=pl.int_range(pl.len())).group_by(columns, maintain_order=True)
    return [rows.to_numpy() for rows in grouped.agg("_row")["_row"]]


def few_of_each_class(table: pl.DataFrame, rows: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """``n`` of the rows of each class, at random. From one generator's state, a larger draw holds a smaller one."""
    shuffled = rng.permutation(np.unique(rows))
    return np.sort(np.concatenate([shuffled[own[:n]] for own in groups(table[shuffled], "label")]))


def numbered(prefix: str, index: int, total: int) -> str:
    return f"{prefix}_{index + 1:0{len(str(total))}}"
