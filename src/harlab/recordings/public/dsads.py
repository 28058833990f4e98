"""Daily and Sports Activities (Altun, Barshan and Tunçel 2010)."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from harlab._support.console import count, progress
from harlab._support.threads import in_threads
from harlab.errors import HarlabError, check_choice, require, warn
from harlab.recordings.channels import channel_names
from harlab.recordings.files import File, matching
from harlab.recordings.public.numbers import REMEDY, parse_numbers, read_numbers
from harlab.recordings.reader import Reader
from harlab.recordings.recording import Recording
from harlab.recordings.text import read_utf8

ACTIVITIES = (
    "sitting",
    "standing",
    "lying_on_back",
    "lying_on_right_side",
    "ascending_stairs",
    "descending_stairs",
    "standing_in_elevator",
    "moving_in_elevator",
    "walking",
    "treadmill_flat",
    "treadmill_inclined",
    "running",
    "stepper",
    "cross_trainer",
    "cycling_horizontal",
    "cycling_vertical",
    "rowing",
    "jumping",
    "basketball",
)
CHANNELS = channel_names(["acc", "gyro", "mag"], ["torso", "right_arm", "left_arm", "right_leg", "left_leg"])
RATE_HZ = 25.0
FILE_ROWS = 125
_PADDED = "files with zero padding"


@dataclass(kw_only=True)
class Dsads(Reader):
    """The five-second files of one subject and activity, in order, are one recording.

    Attributes:
        padding: Some files end with all-zero rows, in three activities only, which gives the class away.
            ``fill`` mirrors the valid samples over them; ``keep`` leaves them, as the papers did.
    """

    padding: str = "fill"
    layout = "DSADS's data/a01/p1/s01.txt and so on"

    def __post_init__(self) -> None:
        check_choice("data.padding", self.padding, ["fill", "keep"])

    def parse(self, files: list[File]) -> Iterator[Recording]:
        groups: dict[tuple[int, int], dict[int, File]] = defaultdict(dict)
        for file, match in matching(files, r"a(0[1-9]|1\d)/p(\d+)/s(\d+)\.txt"):
            group = groups[int(match[1]), int(match[2])]
            number = int(match[3])
            require(number not in group, f"{file.location} is a second copy. Point data.root at one of them.")
            group[number] = file
        n_padded = 0
        with progress("Reading DSADS", len(groups)) as advance:
            for recording in in_threads(lambda key: self._recording(*key, groups[key]), sorted(groups)):
                n_padded += recording.repairs[_PADDED]
                yield recording
                advance(1)
        if n_padded and self.padding == "keep":
            warn(f"Kept the zero padding of {count(n_padded, 'file')}, which gives their class away.")
        elif n_padded:
            warn(f"Filled the zero padding of {count(n_padded, 'file')} from their valid samples (data.padding).")

    def _recording(self, activity: int, subject: int, files: dict[int, File]) -> Recording:
        numbers = sorted(files)
        blocks = _read_blocks([files[number] for number in numbers])
        n_valid = FILE_ROWS - np.argmax(blocks[:, ::-1].any(axis=2), axis=1)
        padded = np.flatnonzero(n_valid < FILE_ROWS)
        for i in padded if self.padding == "fill" else ():
            blocks[i] = np.pad(blocks[i, : n_valid[i]], ((0, FILE_ROWS - n_valid[i]), (0, 0)), mode="reflect")
        after_missing = np.flatnonzero(np.diff(numbers) > 1) + 1
        return Recording(
            np.ascontiguousarray(blocks.reshape(-1, len(CHANNELS)).T, np.float32),
            RATE_HZ,
            CHANNELS,
            name=f"a{activity:02}/p{subject}",
            subject=f"p{subject}",
            label=ACTIVITIES[activity - 1],
            restarts=[(int(i) * FILE_ROWS, (numbers[i] - numbers[0]) * FILE_ROWS / RATE_HZ) for i in after_missing],
            repairs={_PADDED: len(padded)},
        )


def _read_blocks(files: list[File]) -> np.ndarray:
    """``(files, rows, channels)``. One parse of the joined text is far quicker than one for each file."""
    texts = [read_utf8(file)[0].rstrip() for file in files]
    if all(text.count(b"\n") == FILE_ROWS - 1 for text in texts):
        try:
            rows = parse_numbers(b"\n".join(texts), files[0], len(CHANNELS))
            return rows.reshape(len(files), FILE_ROWS, -1).copy()
        except ValueError:
            pass  # found again below, with the right file and line
    blocks = [read_numbers(file, len(CHANNELS)) for file in files]
    for file, block in zip(files, blocks, strict=True):
        if len(block) != FILE_ROWS:
            line = min(len(block), FILE_ROWS) + 1
            raise HarlabError(f"{file.location}, line {line}: {len(block)} rows, not {FILE_ROWS}. {REMEDY}")
    return np.stack(blocks)
