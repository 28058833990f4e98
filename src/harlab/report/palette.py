"""The colour of an activity. It follows from the name alone, and so is the same in every report."""

import re

import numpy as np

from harlab.recordings.recording import BACKGROUND, UNKNOWN

_NO_ACTIVITY = {
    UNKNOWN: "#8f8f8f",
    "not_worn": "#bdbdbd",
    "faulty": "#474747",
    "no_data": "#e2e2e2",
    BACKGROUND: "#e6e1d6",
    "other": "#d3c4a3",
}
_AT_REST = {"still": "#a5c0d8", "sitting": "#86a6c9", "standing": "#a9d2cf", "lying": "#b9b4dc"}
_MOVING = {
    "walking": "#2f9e6e",
    "running": "#d9423f",
    "jogging": "#e8705f",
    "stairs": "#e07b22",
    "ascending_stairs": "#f0a020",
    "descending_stairs": "#8d55b8",
    "cycling": "#1f78d1",
}
_CHOSEN = _NO_ACTIVITY | _AT_REST | _MOVING

_RESTING_WORDS = {*_AT_REST, "sit", "seated", "stand", "lie", "laying", "rest", "resting", "sleep", "sleeping", "idle"}
_CHANGING_WORDS = {"to", "up", "ups"}  # sit_to_stand and sit_ups are no rest

# Steps that spread successive numbers evenly over a cube (the R3 sequence of Roberts 2018).
_STEPS = 1.2207440846057596 ** -np.arange(1.0, 4.0)
_MODULUS = 1_002_779  # of many tried, the one that best keeps apart the activities of the public datasets
_OKLAB_TO_CONES = np.array([[1, 0.396338, 0.215804], [1, -0.105561, -0.063854], [1, -0.089484, -1.291486]])
_CONES_TO_RGB = np.array(
    [[4.076742, -3.307712, 0.230970], [-1.268438, 2.609757, -0.341319], [-0.004196, -0.703419, 1.707615]]
)


def activity_colour(name: str) -> str:
    """As ``#rrggbb``: grey or beige for what is no activity, pale and cool for rest, and strong for movement."""
    words = re.findall(r"[^\W_]+", name.casefold()) or [name]
    plain = "_".join(words)
    if plain in _CHOSEN:
        return _CHOSEN[plain]
    number = int.from_bytes(plain.encode(errors="replace")) % _MODULUS  # so that pose_1 and pose_2 lie far apart
    strength, light, hue = number * _STEPS % 1
    if _RESTING_WORDS.intersection(words) and not _CHANGING_WORDS.intersection(words):
        return _from_oklch(0.66 + 0.2 * light, 0.035 + 0.025 * strength, 180 + 130 * hue)
    return _from_oklch(0.48 + 0.32 * light, 0.12 + 0.06 * strength, 360 * hue)


def _from_oklch(lightness: float, chroma: float, degrees: float) -> str:
    """In Oklab (Ottosson 2020), equal distances look about equally different."""
    lab = [lightness, chroma * np.cos(np.radians(degrees)), chroma * np.sin(np.radians(degrees))]
    linear = (_CONES_TO_RGB @ (_OKLAB_TO_CONES @ lab) ** 3).clip(0, 1)
    return "#" + (255 * linear ** (1 / 2.2)).round().astype(np.uint8).tobytes().hex()
