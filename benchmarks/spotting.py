"""Searching an hour of nine channels beside tslearn, dtaidistance and stumpy: real gestures, CPU time, one thread each.

stumpy does not warp, so its search is another and an easier one. The others must find the same matches.
"""

import os

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"))

import time
import warnings
from functools import partial

import numpy as np
import stumpy
from dtaidistance.subsequence.dtw import subsequence_alignment
from tslearn.metrics import dtw_subsequence_path

from harlab.distances import subsequence_dtw
from harlab.segments.streams import labelled_stretches

from measuring import arguments, corpus, seconds, show


def with_harlab(templates: list[np.ndarray], stream: np.ndarray) -> list[int]:
    """Like the others, it gives the last sample of each template's best match."""
    return (subsequence_dtw(templates, stream)[0][:, 1] - 1).tolist()


def with_tslearn(templates: list[np.ndarray], stream: np.ndarray) -> list[int]:
    return [dtw_subsequence_path(template, stream)[0][-1][1] for template in templates]


def with_dtaidistance(templates: list[np.ndarray], stream: np.ndarray) -> list[int]:
    return [subsequence_alignment(own, stream, penalty=0, use_c=True).best_match().segment[1] for own in templates]


def with_stumpy(templates: list[np.ndarray], stream: np.ndarray) -> list[int]:
    profiles = (
        sum(stumpy.mass(*pair, normalize=False) ** 2 for pair in zip(own, stream, strict=True)) for own in templates
    )
    return [profile.argmin() + own.shape[1] - 1 for own, profile in zip(templates, profiles, strict=True)]


def time_first(x: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(x.T, float)


# Each with its own layout and precision, which are made before the clock starts.
WAYS = {
    "harlab": (with_harlab, np.ascontiguousarray),
    "harlab, float64": (with_harlab, partial(np.ascontiguousarray, dtype=float)),
    "tslearn": (with_tslearn, time_first),
    "dtaidistance": (with_dtaidistance, time_first),
    "stumpy, no warping": (with_stumpy, partial(np.ascontiguousarray, dtype=float)),
}


def main() -> None:
    warnings.simplefilter("ignore")
    pieces = corpus(arguments(__doc__).data, "gestures", "segment=streams", "data.sensors=[acc]").segments
    hour = np.concatenate(list(map(pieces.signal, range(len(pieces)))), axis=1)[:, -round(3600 * pieces.rate_hz) :]
    bouts = labelled_stretches(pieces)
    gestures = [bouts.signal(row) for row in range(1, 22, 2)]  # the first of each, from before that hour
    rows = []
    for templates in (gestures[-1:], gestures):
        millis, found = {}, {}
        for name, (way, layout) in WAYS.items():
            work = partial(way, [layout(own) for own in templates], layout(hour))
            found[name] = work()
            millis[name] = 1e3 * seconds(work, 3, clock=time.process_time)
        if not found["harlab"] == found["harlab, float64"] == found["tslearn"] == found["dtaidistance"]:
            raise SystemExit(f"The matches differ: {found}")
        ratio = min(millis["tslearn"], millis["dtaidistance"]) / millis["harlab"]
        title = f"{len(templates)}, of {sum(own.shape[1] for own in templates):,} samples"
        rows.append([title, *(f"{own:,.1f}" for own in millis.values()), f"{ratio:.0f}×"])
    print(f"Milliseconds for {hour.shape[0]} × {hour.shape[1]:,} samples:")
    show(["Templates", *WAYS, "Against the fastest that warps"], rows)


if __name__ == "__main__":
    main()
