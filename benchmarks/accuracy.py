"""model=ensemble beside aeon's MiniRocket (5,000 kernels, with ridge) on the same windows and folds.

harlab's time is the whole command from an empty cache; MiniRocket's is its fits and predictions alone.
Everything takes about 75 minutes on two cores; --cases and --seeds choose a part.
"""

import json
import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from aeon.transformations.collection.convolution_based import MiniRocket
from scipy.linalg import eigh
from sklearn.linear_model import RidgeClassifierCV
from sklearn.metrics import accuracy_score, f1_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from harlab._support.threads import thread_count
from harlab.cli.launch import settings_for
from harlab.runs.settings import TrainSettings, load_corpus
from harlab.splits.fold import Splitter

from measuring import arguments, command, data_overrides, show

CASES = {
    "dsads": ("dsads",),
    "motionsense": ("motionsense",),
    "hapt": ("hapt",),
    "wisdm": ("wisdm",),
    "watch": ("watch",),
    "dsads_no_magnetometers": ("dsads", "data.sensors=[acc,gyro]"),
    "dsads_calibrated": ("dsads", "split=calibrated", "split.seconds=30"),
}
ALPHAS = np.logspace(-3, 3, 10).tolist()


class Outcome(NamedTuple):
    accuracy: float
    macro_f1: float
    seconds: float
    n_test: int


def ensemble(overrides: list[str]) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        places = f"run_dir={folder}/run", f"cache_dir={folder}/cache"
        seconds, _ = command("train.py", *overrides, "model=ensemble", "logger=csv", *places)
        results = json.loads((Path(folder) / "run/results.json").read_text())
    return Outcome(results["accuracy"], results["macro_f1"], seconds, results["n_test"])


def ridge_predictions(x: np.ndarray, y: np.ndarray, test: np.ndarray) -> np.ndarray:
    """The scaler and RidgeClassifierCV of aeon's MiniRocketClassifier, from one eigendecomposition.

    This is several times quicker than scikit-learn at this size, which favours MiniRocket in the comparison.
    """
    scaler = StandardScaler().fit(x)
    x = scaler.transform(x)
    targets = 2 * np.eye(y.max() + 1, dtype=x.dtype)[y] - 1
    centred = targets - targets.mean(axis=0)
    values, axes = eigh(x.T @ x, driver="evd")
    values = np.maximum(values, 0)
    turned = x @ axes
    squares, projected = np.square(turned), turned.T @ centred

    def leave_one_out_error(alpha: float) -> float:
        leverage = squares @ (1 / (values + alpha)) + 1 / len(x)
        residuals = centred - turned @ (projected / (values + alpha)[:, None])
        return np.square(residuals / (1 - leverage)[:, None]).mean()

    alpha = min(ALPHAS, key=leave_one_out_error)
    weights = axes @ (projected / (values + alpha)[:, None])
    return (scaler.transform(test) @ weights + targets.mean(axis=0)).argmax(axis=1)


def check_ridge(x: np.ndarray, y: np.ndarray) -> None:
    """On a part of the data, against scikit-learn. This also compiles MiniRocket before it is timed."""
    features = MiniRocket(336, random_state=0).fit_transform(x[::3])
    train, labels, test = features[::2], y[::6], features[1::2]
    reference = make_pipeline(StandardScaler(), RidgeClassifierCV(ALPHAS)).fit(train, labels).predict(test)
    assert np.mean(ridge_predictions(train, labels, test) == reference) > 0.99


def minirocket(overrides: list[str]) -> Outcome:
    settings = settings_for(*overrides)
    examples, seed = load_corpus(settings).examples(None), settings["seed"]
    folds = TrainSettings.of(settings).split.build(Splitter).folds(examples.segments, np.random.default_rng(seed))
    x, y = examples.x, examples.y
    check_ridge(x, y)
    true, predicted = [], []
    started = time.perf_counter()
    for fold in folds:
        features = MiniRocket(5000, n_jobs=thread_count(), random_state=seed).fit(x[fold.train]).transform(x)
        predicted.extend(ridge_predictions(features[fold.train], y[fold.train], features[fold.test]))
        true.extend(y[fold.test])
    seconds = time.perf_counter() - started
    return Outcome(accuracy_score(true, predicted), f1_score(true, predicted, average="macro"), seconds, len(true))


def cells(outcomes: list[Outcome]) -> list[str]:
    """The means over the seeds, and the range of macro-F1."""
    accuracy, macro_f1, seconds, _ = np.array(outcomes).T
    spread = f"{100 * macro_f1.min():.1f}–{100 * macro_f1.max():.1f}"
    return [f"{100 * accuracy.mean():.1f}", f"{100 * macro_f1.mean():.1f}", spread, f"{seconds.mean():.0f}"]


def main() -> None:
    warnings.simplefilter("ignore")
    options = arguments(__doc__, cases=list(CASES), seeds=[0, 1, 2])
    rows = []
    for case in options.cases:
        name, *changes = CASES[case]
        outcomes = {ensemble: [], minirocket: []}
        for seed in options.seeds:
            for method, own in outcomes.items():
                own.append(method([*data_overrides(options.data, name), *changes, f"seed={seed}"]))
                print(f"{case}, {method.__name__}, seed {seed}: {own[-1]}", flush=True)
        assert len({outcome.n_test for own in outcomes.values() for outcome in own}) == 1
        rows += [[case, method.__name__, *cells(own)] for method, own in outcomes.items()]
    show(["Case", "Method", "Accuracy %", "Macro-F1 %", "Its range", "Time (s)"], rows, n_text=2)


if __name__ == "__main__":
    main()
