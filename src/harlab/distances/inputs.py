"""Checking what the distance functions are given."""

import math
import os
from collections.abc import Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from harlab.errors import HarlabError, require

Batch = Any  # an array or a tensor (n, channels, time), or a sequence of (channels, time) arrays
_LARGEST_SINGLE = 1e9  # beyond this, or its inverse, sums of squares may leave float32's range


class Group(NamedTuple):
    """The series of one length, and their places in the batch."""

    rows: np.ndarray
    series: np.ndarray


def check_band(band: int | None) -> None:
    require(
        band is None or (isinstance(band, Integral) and int(band) >= 0),
        f"band must be None or a whole number of samples from 0, not {band}.",
    )


def check_gamma(gamma: float) -> None:
    require(0 < gamma < math.inf, f"gamma must be positive, not {gamma}. For gamma = 0, use pairwise_dtw.")


def _check_shape(name: str, shape: Sequence[int]) -> None:
    require(len(shape) == 3, f"{name} must have the shape (n, channels, time), not {tuple(shape)}.")
    require(all(shape), f"{name} is empty: its shape is {tuple(shape)}.")


def check_shapes(x_shape: Sequence[int], y_shape: Sequence[int]) -> None:
    _check_shape("x", x_shape)
    _check_shape("y", y_shape)
    require(x_shape[1] == y_shape[1], f"x has {x_shape[1]} channels and y has {y_shape[1]}. They must be equal.")


def check_samples(samples: Any, channels: int, dtype: np.dtype) -> np.ndarray:
    """A piece of a stream, contiguous and in the precision of the templates that it is searched for."""
    samples = np.asarray(samples)
    require(
        samples.ndim == 2 and len(samples) == channels,
        f"The stream must have the shape (channels, time), with the templates' {channels} channels, "
        f"not {samples.shape}.",
    )
    largest = _largest("The stream", [Group(np.arange(1), samples)]) if samples.size else 0
    require(
        dtype == np.float64 or largest < 1e6 * _LARGEST_SINGLE,
        "The stream holds values too large for float32. Rescale it, or give float64 templates.",
    )
    return np.require(samples, dtype, ["C", "W", "E"])


def check_memory(n_bytes: int, what: str) -> None:
    try:
        installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):  # Windows, where a hopeless allocation fails at once by itself
        return
    require(
        n_bytes < 0.8 * installed,
        f"{what} needs {n_bytes / 1e9:,.1f} GB of memory, and this machine has {installed / 1e9:.1f} GB. "
        "Work in parts.",
    )


def check_result_fits(x: Any, y: Any) -> tuple[int, int]:
    try:
        n, m = len(x), len(x if y is None else y)
    except TypeError:
        raise HarlabError("x and y must have the shape (n, channels, time).") from None
    check_memory(8 * n * m, f"A result of {n:,} × {m:,} distances")
    return n, m


def grouped(x: Batch, y: Batch | None) -> tuple[list[Group], list[Group]]:
    """Both batches by length, contiguous and of one precision. For ``y=None``, one list is returned twice."""
    xs = _by_length(x)
    ys = xs if y is None else _by_length(y)
    for group in xs:
        check_shapes(group.series.shape, ys[0].series.shape)
    for group in ys:
        check_shapes(xs[0].series.shape, group.series.shape)
    largest = max(_largest("x", xs), 0 if y is None else _largest("y", ys))
    single = all(group.series.dtype in (np.float16, np.float32) for group in xs + ys)
    dtype = np.float32 if single and (largest == 0 or 1 / _LARGEST_SINGLE < largest < _LARGEST_SINGLE) else np.float64
    xs = [Group(rows, np.require(series, dtype, ["C", "W"])) for rows, series in xs]
    return xs, xs if y is None else [Group(rows, np.require(series, dtype, ["C", "W"])) for rows, series in ys]


def listed(name: str, batch: Batch) -> list[np.ndarray]:
    """The series of one batch in their order, in the precision that :func:`grouped` gives them."""
    require(np.iterable(batch), f"{name} must have the shape (n, channels, time).")
    groups = _by_length(batch)
    for group in groups:
        _check_shape(name, group.series.shape)
    require(len({group.series.shape[1] for group in groups}) == 1, f"{name} must all have the same channels.")
    _largest(name, groups)
    series = {row: one for group in grouped(batch, None)[0] for row, one in zip(*group, strict=True)}
    return [series[row] for row in range(len(series))]


def uniform(x: Batch, y: Batch | None) -> tuple[np.ndarray, np.ndarray]:
    """As :func:`grouped`, for batches whose series have one length each."""
    xs, ys = grouped(x, y)
    require(len(xs) == len(ys) == 1, "The series within a batch must have one length here.")
    return xs[0].series, ys[0].series


def _by_length(batch: Any) -> list[Group]:
    if hasattr(batch, "detach"):
        batch = batch.detach().cpu().numpy()
    if isinstance(batch, np.ndarray) or not len(batch):
        array = np.asarray(batch) if len(batch) else np.empty((0, 1, 1))
        return [Group(np.arange(len(array)), array)]
    series = [np.asarray(one) for one in batch]
    places: dict[tuple[int, ...], list[int]] = {}
    for row, one in enumerate(series):
        places.setdefault(one.shape, []).append(row)
    return [Group(np.array(rows), np.stack([series[row] for row in rows])) for rows in places.values()]


def _largest(name: str, groups: list[Group]) -> float:
    require(all(group.series.dtype.kind in "fiub" for group in groups), f"{name} must hold real numbers.")
    bounds = np.array([(group.series.min(), group.series.max()) for group in groups], float)
    require(np.isfinite(bounds).all(), f"{name} holds NaN or infinity. Fill or remove those samples.")
    require(abs(bounds).max() < 1e150, f"{name} holds values too large to square. Rescale it.")
    return float(abs(bounds).max())
