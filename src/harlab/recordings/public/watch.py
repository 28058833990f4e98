"""Shoulder exercises recorded by a smartwatch (Burns et al. 2018), as the seglearn package ships them."""

import hashlib
import io
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from harlab._support.cache import Cache
from harlab.errors import HarlabError, require
from harlab.recordings.channels import channel_names
from harlab.recordings.files import File, matching
from harlab.recordings.reader import Reader
from harlab.recordings.recording import Recording
from harlab.signal.gravity import STANDARD_GRAVITY

_SHA256 = "eb122f23cdf06ef6bd6c6c5312958ec5cf9d038e2e6d457b8081662c75a42537"
_EXERCISES = {
    "PEN": "pendulum",
    "ABD": "abduction",
    "FEL": "forward_elevation",
    "IR": "internal_rotation",
    "ER": "external_rotation",
    "TRAP": "trapezius_extension",
    "ROW": "upright_row",
}


@dataclass(kw_only=True)
class Watch(Reader):
    layout = "seglearn's watch_dataset.npy"

    def locate(self, cache: Cache) -> Path:
        if self.root is not None:
            return super().locate(cache)
        if not (spec := find_spec("seglearn")) or not spec.origin:
            raise HarlabError("The smartwatch data comes with seglearn. Run: pip install seglearn==1.2.5")
        return Path(spec.origin).parent / "data" / "watch_dataset.npy"

    def parse(self, files: list[File]) -> Iterator[Recording]:
        for file, _ in matching(files, r"watch_dataset\.npy")[:1]:
            content = file.read()
            require(
                hashlib.sha256(content).hexdigest() == _SHA256,
                f"{file.location} has an unknown SHA-256 hash. It is a pickle, so it was not opened. "
                "Reinstall seglearn==1.2.5.",
            )
            data = np.load(io.BytesIO(content), allow_pickle=True).item()
            to_si = np.array([STANDARD_GRAVITY] * 3 + [1] * 3)
            for i in np.lexsort((data["side"], data["y"], data["subject"])):
                subject = f"s{data['subject'][i]}"
                label = _EXERCISES[data["y_labels"][data["y"][i]]]
                side = "right" if data["side"][i] else "left"
                yield Recording(
                    (data["X"][i] * to_si).T,
                    50.0,
                    channel_names(["acc", "gyro"]),
                    name=f"{subject}/{label}/{side}",
                    subject=subject,
                    label=label,
                    metadata={"side": side},
                )
