"""Feature extraction beside vectorised NumPy and TSFEL, and the cache beside a parse, on DSADS."""

import tempfile
import warnings

import numpy as np
import tsfel

from harlab._support.cache import Cache
from harlab.features import altun_features
from harlab.features.figo import FigoMetrics
from harlab.recordings.public.dsads import Dsads

from measuring import arguments, corpus, seconds, show

# The metrics that both have. TSFEL's functions are called directly, without its slower table-building front end.
SHARED = {
    "mean": tsfel.calc_mean,
    "std": tsfel.calc_std,
    "median": tsfel.calc_median,
    "range": tsfel.pk_pk_distance,
    "maximum": tsfel.calc_max,
    "minimum": tsfel.calc_min,
    "rms": tsfel.rms,
    "integration": lambda x: tsfel.auc(x, 25),
    "differences": tsfel.mean_abs_diff,
    "zero_crossings": lambda x: tsfel.zero_cross(x - x.mean()),
    "energy": tsfel.abs_energy,
    "entropy": lambda x: tsfel.spectral_entropy(x, 25),
}


def in_numpy(x: np.ndarray, rate_hz: float) -> np.ndarray:
    length, mean = x.shape[2], x.mean(axis=2)
    centred = x - mean[..., None]
    squared = centred * centred
    variance = squared.mean(axis=2)
    moments = [
        x.min(axis=2),
        x.max(axis=2),
        mean,
        (squared * centred).mean(axis=2) / variance**1.5,
        (squared * squared).mean(axis=2) / variance**2,
    ]
    magnitude = abs(np.fft.rfft(centred))
    inner = magnitude[..., 1:-1]
    peaks = inner * ((inner > magnitude[..., :-2]) & (inner >= magnitude[..., 2:]))
    best = np.argsort(-peaks, axis=2)[..., :5]
    heights = np.take_along_axis(peaks, best, axis=2)
    lags = [(centred[..., : length - lag] * centred[..., lag:]).mean(axis=2) for lag in range(0, 51, 5)]
    parts = [np.stack(moments, axis=2), heights, (best + 1) * rate_hz / length * (heights > 0), np.stack(lags, axis=2)]
    return np.concatenate(parts, axis=2).reshape(len(x), -1)


def main() -> None:
    warnings.simplefilter("ignore")
    data = arguments(__doc__).data
    segments = corpus(data, "dsads").segments
    x = segments.signals()
    assert np.isclose(altun_features(x[::50], 25), in_numpy(x[::50], 25), rtol=1e-2, atol=1e-3).mean() > 0.999
    torso = np.ascontiguousarray(x[:, :3])
    names = segments.channel_names[:3]
    with tempfile.TemporaryDirectory() as folder:
        reader = Dsads(root=data / "dsads")
        cache = Cache(folder)
        times = {
            "Loading DSADS: cached, against parsed": (
                seconds(lambda: reader.load(cache), 3, warm_up=True),
                seconds(lambda: reader.read(data / "dsads"), 2),
            ),
            "The 1170 features, against NumPy": (
                seconds(lambda: altun_features(x, 25), 3),
                seconds(lambda: in_numpy(x, 25), 3),
            ),
            f"{len(SHARED)} metrics of Figo et al., against TSFEL": (
                seconds(lambda: FigoMetrics(list(SHARED)).compute(torso, 25, names), 3),
                seconds(
                    lambda: [[metric(norm) for metric in SHARED.values()] for norm in np.linalg.norm(torso, axis=1)], 3
                ),
            ),
        }
    show(
        ["All 9,120 windows", "harlab (s)", "Peer (s)", "Ratio"],
        [[name, f"{own:.3f}", f"{peer:.2f}", f"{peer / own:.1f}×"] for name, (own, peer) in times.items()],
    )


if __name__ == "__main__":
    main()
