"""model=ensemble beside aeon's MiniRocket (5,000 kernels, with ridge) on the same windows and LOSO folds.

harlab's time is the whole command from an empty cache; MiniRocket's is its fits and predictions alone.
"""

import json
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from aeon.transformations.collection.convolution_based import MiniRocket
from scipy.linalg import eigh
from sklearn.linear_model import RidgeClassifierCV
from sklearn.metrics import accuracy_score, f1_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from harlab.threads import thread_count

from measuring import arguments, command, corpus, data_overrides, show

ALPHAS = np.logspace(-3, 3, 10).tolist()


def ensemble(data: Path, name: str, seed: int) -> tuple[float, float, float]:
    with tempfile.TemporaryDirectory() as folder:
        places = f"run_dir={folder}/run", f"cache_dir={folder}/cache"
        elapsed, _ = command(
            "train.py", *data_overrides(data, name), "model=ensemble", "logger=csv", f"seed={seed}", *places
        )
        results = json.loads((Path(folder) / "run/results.json").read_text())
    return 100 * results["accuracy"], 100 * results["macro_f1"], elapsed


def ridge_predictions(x: np.ndarray, y: np.ndarray, test: np.ndarray) -> np.ndarray:
    """The scaler and RidgeClassifierCV of aeon's MiniRocketClassifier, from one eigendecomposition.

    This is several times quicker than scikit-learn at this size, which favours MiniRocket in the comparison.
    """
    scaler = StandardScaler().fit(x)
    x, targets = scaler.transform(x), 2 * np.eye(y.max() + 1, dtype=x.dtype)[y] - 1
    values, axes = eigh(x.T @ x, driver="evd")
    turned = x @ axes
    centred = targets - targets.mean(axis=0)
    values = np.maximum(values, 0)
    squares = np.square(turned)
    projected = turned.T @ centred

    def leave_one_out_error(alpha: float) -> float:
        leverage = squares @ (1 / (values + alpha)) + 1 / len(x)
        return np.square((centred - turned @ (projected / (values + alpha)[:, None])) / (1 - leverage)[:, None]).mean()

    alpha = min(ALPHAS, key=leave_one_out_error)
    return (scaler.transform(test) @ (axes @ (projected / (values + alpha)[:, None])) + targets.mean(axis=0)).argmax(
        axis=1
    )


def minirocket(data: Path, name: str, seed: int) -> tuple[float, float, float]:
    examples = corpus(data, name).examples(None)
    x = examples.x
    y = examples.y
    predicted = np.empty_like(examples.y)
    small = MiniRocket(336, random_state=0).fit_transform(x[::3])  # also compiles the kernels
    reference = make_pipeline(StandardScaler(), RidgeClassifierCV(ALPHAS)).fit(small[::2], y[::6]).predict(small[1::2])
    assert np.mean(ridge_predictions(small[::2], y[::6], small[1::2]) == reference) > 0.99
    started = time.perf_counter()
    for tested in (examples.subjects == subject for subject in np.unique(examples.subjects)):
        features = MiniRocket(5000, n_jobs=thread_count(), random_state=seed).fit(x[~tested]).transform(x)
        predicted[tested] = ridge_predictions(features[~tested], y[~tested], features[tested])
    return (
        100 * accuracy_score(y, predicted),
        100 * f1_score(y, predicted, average="macro"),
        time.perf_counter() - started,
    )


def main() -> None:
    warnings.simplefilter("ignore")
    options = arguments(__doc__, datasets=["dsads", "motionsense", "hapt", "wisdm", "watch"], seeds=[0, 1, 2])
    rows = []
    for name in options.datasets:
        for method in (ensemble, minirocket):
            runs = []
            for seed in map(int, options.seeds):
                runs.append(method(options.data, name, seed))
                print(name, method.__name__, f"seed {seed}:", *(f"{value:.2f}" for value in runs[-1]), flush=True)
            rows.append([name, method.__name__, *(f"{value:.1f}" for value in np.mean(runs, axis=0))])
    show(["Data", "Method", "Accuracy %", "Macro-F1 %", "Time (s)"], rows, n_text=2)


if __name__ == "__main__":
    main()
