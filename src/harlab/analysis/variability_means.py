"""The averages that Barshan and Yurtman 2016 report, from the distances of single pairs."""

from collections.abc import Mapping
from itertools import permutations, product

import numpy as np
import polars as pl

from harlab._support.names import name_key
from harlab.analysis.variability import Sequences
from harlab.errors import warn
from harlab.recordings.channels import Channel, vectors

FORM = ("source", "preprocessing", "distance")


def torso_axes(sequences: Sequences, standing: str) -> dict[str, str]:
    """For each unit, the torso axes that its x, y and z lie along, as in ``"+x -z +y"``.

    Of the 24 right-angle rotations, it is the one that best turns the unit's view of gravity and of the magnetic
    field onto the torso's while the subjects stand. Without a magnetometer, the least change wins.
    """
    found = vectors(sequences.channel_names, "acc", "mag")
    units = list(dict.fromkeys(unit for unit, _ in found))
    means = [
        signal.mean(axis=1)
        for (_, activity), signal in sequences.signals.items()
        if name_key(activity) == name_key(standing)
    ]
    if len(units) > 1 and not means:
        warn(f"There is no activity '{standing}' to find the mounting from, so axes are as recorded (task.standing).")
    if len(units) < 2 or not means:
        return {}
    torso = "torso" if "torso" in units else units[0]
    signed = (
        np.eye(3)[:, order] * signs
        for order in map(list, permutations(range(3)))
        for signs in product((1, -1), repeat=3)
    )
    rotations = [matrix for matrix in signed if np.linalg.det(matrix) > 0]
    axes = {}
    for unit in units:
        shared = [sensor for sensor in ("acc", "mag") if (unit, sensor) in found and (torso, sensor) in found]
        own, target = (
            np.array([mean[found[u, sensor]] for mean in means for sensor in shared]).reshape(-1, 3)
            for u in (unit, torso)
        )
        agreement = (target / _lengths(target)).T @ (own / _lengths(own)) / max(1, len(own))
        best = max(
            rotations,
            key=lambda matrix: (matrix * agreement).sum() + (0.0 if "mag" in shared else 0.02) * matrix.trace(),
        )
        axes[unit] = " ".join("-+"[int(column.sum() > 0)] + "xyz"[abs(column).argmax()] for column in best.T)
    return axes


def _lengths(rows: np.ndarray) -> np.ndarray:
    return np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12)


def _study(distances: pl.DataFrame, name: str) -> pl.DataFrame:
    return distances.filter(study=name)


def _mean(table: pl.DataFrame, *keys: str) -> pl.DataFrame:
    return table.group_by(*FORM, *keys, maintain_order=True).agg(pl.mean("value"))


def between_subjects(distances: pl.DataFrame) -> pl.DataFrame:
    """Equations 11 to 14: each subject's mean distance from the others."""
    pairs = _mean(_study(distances, "between_subjects"), "a", "b")
    return _mean(pl.concat([pairs.select(*FORM, "value", subject=side) for side in "ab"]), "subject")


def most_representative(subjects: pl.DataFrame) -> pl.DataFrame:
    """Equations 15 and 16."""
    return subjects.group_by(FORM, maintain_order=True).agg(pl.col("subject", "value").get(pl.col("value").arg_min()))


def per_activity(distances: pl.DataFrame) -> pl.DataFrame:
    """Equation 17: the mean distance between subjects in each activity."""
    return _mean(_study(distances, "between_subjects"), "within").rename({"within": "activity"})


def within_subjects(distances: pl.DataFrame) -> pl.DataFrame:
    return _mean(_study(distances, "within_subject"), "a", "within").rename({"a": "subject", "within": "activity"})


def between_activities(distances: pl.DataFrame, axes: Mapping[str, str]) -> pl.DataFrame:
    """Equations 19 to 26: the mean and deviation over pairs of activities, averaged ``by`` subject, unit and axis."""
    each = _study(distances, "between_activities").group_by("distance", "within", "channel", maintain_order=True)
    table = each.agg(mean=pl.mean("value"), deviation=pl.std("value", ddof=0))
    channels = {name: Channel.parse(name) for name in table["channel"].unique(maintain_order=True)}

    def on_torso(c: Channel) -> str:
        turned = c.unit in axes and c.sensor != "quat"
        return f"{c.sensor}_{axes[c.unit].split()['xyz'.index(c.axis)][1] if turned else c.axis}"

    names = {
        "subject": pl.col("within"),
        "unit": pl.col("channel").replace_strict({name: c.unit or "device" for name, c in channels.items()}),
        "axis": pl.col("channel").replace_strict({name: on_torso(c) for name, c in channels.items()}),
    }
    return pl.concat(
        table.group_by("distance", by=pl.lit(by), name=name, maintain_order=True).agg(pl.mean("mean", "deviation"))
        for by, name in names.items()
    )
