"""Whole recordings in a form that compares between people: poses relative to the body, beside inertial channels."""

from collections.abc import Sequence

import numpy as np

from harlab.recordings.channels import vectors
from harlab.segments.segments import Segments
from harlab.signal import poses

FORMS = ("directions", "quaternions")


def inertial_rows(channel_names: Sequence[str]) -> list[int]:
    orientation = {row for rows in vectors(channel_names, "quat").values() for row in rows}
    return [row for row in range(len(channel_names)) if row not in orientation]


def can_mirror(channel_names: Sequence[str]) -> bool:
    """Inertial channels cannot be mirrored without knowing how each unit is mounted."""
    units = [unit for unit, _ in vectors(channel_names, "quat")]
    return poses.has_two_sides(units) and not inertial_rows(channel_names)


def body_signal(
    signal: np.ndarray, channel_names: Sequence[str], form: str = "quaternions", mirror: bool = False
) -> np.ndarray:
    """The inertial channels as they are, then the pose in the given form."""
    segments = {unit: signal[rows] for (unit, _), rows in vectors(channel_names, "quat").items()}
    if len(segments) <= 1:
        pose = {unit: poses.tilt(q) for unit, q in segments.items()}
    else:
        pose = poses.relative_to_torso(segments)
        pose = poses.mirrored(pose) if mirror else pose
        pose = poses.limb_directions(pose) if form == "directions" else pose
    return np.concatenate([signal[inertial_rows(channel_names)], *pose.values()], dtype=np.float32) if pose else signal


def inertial_scale(segments: Segments) -> tuple[np.ndarray, np.ndarray]:
    """Each channel's mean and deviation as ``(channels, 1)``; 0 and 1 for quaternions, which are left as they are."""
    moments = [
        (signal.mean(axis=1, dtype=float), signal.var(axis=1, dtype=float))
        for signal in map(segments.signal, range(len(segments)))
    ]
    means, variances = np.array(moments).transpose(1, 0, 2)
    overall = np.average(means, axis=0, weights=segments.lengths)
    spread = np.sqrt(np.average(variances + np.square(means - overall), axis=0, weights=segments.lengths))
    mean = np.zeros((len(overall), 1), np.float32)
    deviation = np.ones((len(overall), 1), np.float32)
    rows = inertial_rows(segments.channel_names)
    mean[rows, 0] = overall[rows]
    deviation[rows, 0] = np.where(spread > 1e-6 * abs(overall) + 1e-20, spread, 1)[rows]
    return mean, deviation
