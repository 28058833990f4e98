"""The DTW engine beside dtaidistance, aeon, tslearn and pysdtw: real DSADS signals, two threads each, no band."""

import os

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"), "2"))

import warnings
from collections.abc import Callable

import numpy as np
import pysdtw
import torch
from aeon import distances as aeon
from dtaidistance import dtw, dtw_ndim
from tslearn import metrics as tslearn

from harlab import distances

from measuring import arguments, corpus, seconds, show

Way = Callable[[np.ndarray], object]


def time_first(x: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(x.transpose(0, 2, 1), float)


def half_matrix(x: np.ndarray) -> int:
    return len(x) * (len(x) - 1) // 2


def pysdtw_all_pairs(x: np.ndarray) -> object:
    i, j = np.triu_indices(len(x), 1)
    series = torch.tensor(time_first(x), dtype=torch.float32)
    return pysdtw.SoftDTW(use_cuda=False)(series[i], series[j])


def gradient(loss: Callable[..., torch.Tensor], layout: Callable[[np.ndarray], np.ndarray] = np.asarray) -> Way:
    def way(x: np.ndarray) -> None:
        halves = torch.tensor(layout(x), dtype=torch.float32).chunk(2)
        loss(*(half.requires_grad_() for half in halves)).sum().backward()

    return way


HARD: dict[str, Way] = {
    "harlab": distances.pairwise_dtw,
    "dtaidistance": lambda x: (
        dtw_ndim.distance_matrix_fast(time_first(x))
        if x.shape[1] > 1
        else dtw.distance_matrix_fast(x[:, 0].astype(float))
    ),
    "aeon": lambda x: aeon.dtw_pairwise_distance(x, n_jobs=2),
    "tslearn": lambda x: tslearn.cdist_dtw(time_first(x), n_jobs=2),
}
SOFT: dict[str, Way] = {
    "harlab": distances.pairwise_soft_dtw,
    "aeon": lambda x: aeon.soft_dtw_pairwise_distance(x, n_jobs=2),
    "tslearn": lambda x: tslearn.cdist_soft_dtw(time_first(x)),
    "pysdtw": pysdtw_all_pairs,
}
GRADIENT: dict[str, Way] = {
    "harlab": gradient(distances.soft_dtw),
    "tslearn": gradient(tslearn.SoftDTWLossPyTorch(), time_first),
    "pysdtw": gradient(pysdtw.SoftDTW(use_cuda=False), time_first),
}
SINGLE: dict[str, Way] = {
    "harlab": lambda x: distances.pairwise_dtw(x[:1], x[1:]),
    "dtaidistance": lambda x: dtw_ndim.distance_fast(*time_first(x)),
    "aeon": lambda x: aeon.dtw_distance(*x),
    "tslearn": lambda x: tslearn.dtw(*time_first(x)),
}


def main() -> None:
    warnings.simplefilter("ignore")
    segments = corpus(arguments(__doc__).data, "dsads").segments
    windows = segments.take(np.random.default_rng(0).permutation(len(segments))[:512]).signals()
    long = np.ascontiguousarray(segments.whole_bouts().take(slice(0, None, 4)).signals()[:, :1])
    # Times are per pair. The peers get fewer series where all would take them minutes.
    works = [
        ("All-pairs DTW, 45 × 125", HARD, windows, 64, half_matrix),
        ("All-pairs soft-DTW, 45 × 125", SOFT, windows, 48, half_matrix),
        ("Soft-DTW with gradient, 256 pairs of 45 × 125", GRADIENT, windows, 512, lambda x: len(x) // 2),
        ("All-pairs DTW, 1 × 7,500", HARD, long, 5, half_matrix),
        ("One pair, DTW, 45 × 125", SINGLE, windows[:2], 2, half_matrix),
    ]
    libraries = ["harlab", "dtaidistance", "aeon", "tslearn", "pysdtw"]
    rows = []
    for title, ways, x, n_for_peers, n_pairs in works:
        micros = {}
        for library, way in ways.items():
            own = x if library == "harlab" else x[:n_for_peers]
            way(own[:2])
            micros[library] = 1e6 * seconds(lambda way=way, own=own: way(own), 20 if len(x) == 2 else 3) / n_pairs(own)
        ratio = min(micros[peer] for peer in micros if peer != "harlab") / micros["harlab"]
        rows.append(
            [title, *(f"{micros[name]:,.1f}" if name in micros else "–" for name in libraries), f"{ratio:.1f}×"]
        )
    show(["µs a pair", *libraries, "Against the fastest peer"], rows)
    square = torch.rand(2000, 2000)
    flops = 2 * 2000**3 / seconds(lambda: square @ square, 5)
    print(
        f"At BLAS's {flops / 1e9:.0f} GFLOP/s, the 45 × 125 × 125 products of a pair take "
        f"{2e6 * 45 * 125**2 / flops:.1f} µs."
    )


if __name__ == "__main__":
    main()
