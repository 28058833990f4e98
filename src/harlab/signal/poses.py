"""Body poses from the orientations of its segments, as seen from the torso.

An orientation is ``(4, time)``. The body is taken to rest in a T-pose, with x across it and y along the spine,
as in common motion-capture skeletons. That matters only to limb directions and to mirroring.
"""

import re
from collections.abc import Mapping

import numpy as np

from harlab.signal.quaternions import conjugate, multiply, normalise, rotate

Orientations = Mapping[str, np.ndarray]
_TRUNK = ("torso", "chest", "trunk", "sternum", "back", "pelvis", "waist", "hips")
_ARM = re.compile("arm|hand|wrist|elbow|shoulder")
_SIDE = re.compile(r"(?<![a-z])(left|right)(?![a-z])")


def relative_to_torso(segments: Orientations) -> dict[str, np.ndarray]:
    """Each other segment in the torso's frame, with w ≥ 0. Heading and the inputs' signs have no effect.

    Without a segment that is named as part of the trunk, the first stands in for it.
    """
    torso = next((name for name in _TRUNK if name in segments), next(iter(segments)))
    inverse = conjugate(normalise(segments[torso]))
    relative = {name: multiply(inverse, normalise(q)) for name, q in segments.items() if name != torso}
    return {name: np.where(q[:1] < 0, -q, q) for name, q in relative.items()}


def limb_directions(relative: Orientations) -> dict[str, np.ndarray]:
    """Where each limb points, as ``(3, time)``. This drops its twist, which trackers measure worst."""
    return {name: rotate(q, np.array([1, 0, 0] if _ARM.search(name) else [0, -1, 0])) for name, q in relative.items()}


def other_side(name: str) -> str:
    return _SIDE.sub(lambda side: "left" if side[0] == "right" else "right", name)


def has_two_sides(names: list[str]) -> bool:
    return any(other_side(name) != name for name in names) and all(other_side(name) in names for name in names)


def mirrored(relative: Orientations) -> dict[str, np.ndarray]:
    """The same movement, made with the other side of the body."""
    return {name: relative[other_side(name)] * np.array([[1], [1], [-1], [-1]], np.int8) for name in relative}


def tilt(q: np.ndarray) -> np.ndarray:
    """The world's z axis as a lone sensor sees it: its orientation without the heading."""
    return rotate(conjugate(normalise(q)), np.array([0, 0, 1]))
