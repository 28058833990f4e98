"""bodynet's training speed on one fold of DSADS, beside the same network in a plain float32 torch loop.

harlab's side is the fold's whole fit: preparing the data, augmentation, Lightning, logging, the checkpoint of each
epoch and the discriminant. The plain loop has none of these. bodynet trains for five epochs on this data by default.
Each fit has a fresh process, so that none gains by another's imports or its allocator's state.
"""

import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import torch

import harlab

from measuring import arguments, data_overrides, seconds, show


def plain_loop(overrides: list[str], epochs: int) -> float:
    data = harlab.datamodule(*overrides)
    model = harlab.build_model(data)
    x, y = torch.from_numpy(data.train.x), torch.from_numpy(data.train.y)
    optimizer = model.make_optimizer(model.parameter_groups())

    def epoch() -> None:
        for rows in torch.randperm(len(y)).split(data.batch_size):
            optimizer.zero_grad()
            torch.nn.functional.cross_entropy(model.head(model.encoder(x[rows])), y[rows]).backward()
            optimizer.step()

    return epochs * len(y) / sum(seconds(epoch) for _ in range(epochs))


def whole_fit(overrides: list[str], epochs: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        run = harlab.train(*overrides, f"trainer.max_epochs={epochs}", "figures=false", f"run_dir={folder}")
        (fold,) = run.results["folds"]
    return epochs * fold["n_train"] / fold["fit_s"]


def windows_per_s(fit: Callable[[list[str], int], float], overrides: list[str], epochs: int) -> float:
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(fit, overrides, epochs).result()


def main() -> None:
    options = arguments(__doc__, epochs=[5, 2], precision=["32-true", "auto"])
    overrides = [*data_overrides(options.data, "dsads"), "model=bodynet", "split.fold=0", "logger=csv"]
    rows = []
    for epochs in map(int, options.epochs):
        plain = windows_per_s(plain_loop, overrides, epochs)
        for precision in options.precision:
            own = windows_per_s(whole_fit, [*overrides, f"trainer.precision={precision}"], epochs)
            rows.append([precision, str(epochs), f"{own:.0f}", f"{plain:.0f}", f"{own / plain:.2f}×"])
    show(["Precision", "Epochs", "harlab (windows/s)", "Plain (windows/s)", "Ratio"], rows)


if __name__ == "__main__":
    main()
