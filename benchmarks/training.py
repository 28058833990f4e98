"""bodynet's training speed on one fold of DSADS, beside the same network in a plain float32 torch loop.

harlab's side is the fold's whole fit: preparing the data, augmentation, Lightning, logging and the checkpoint of each
epoch. The plain loop has none of these. Both run the five epochs that bodynet trains for on this data.
"""

import tempfile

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

    return sum(seconds(epoch) for _ in range(epochs))


def main() -> None:
    options = arguments(__doc__, epochs=5)
    epochs = int(options.epochs)
    overrides = [*data_overrides(options.data, "dsads"), "model=bodynet", "split.fold=0", "logger=csv"]
    plain_s = plain_loop(overrides, epochs)
    with tempfile.TemporaryDirectory() as folder:
        run = harlab.train(*overrides, f"trainer.max_epochs={epochs}", "figures=false", f"run_dir={folder}")
        (fold,) = run.results["folds"]
    own, plain = (epochs * fold["n_train"] / time_s for time_s in (fold["fit_s"], plain_s))
    show(
        ["harlab (windows/s)", "Plain (windows/s)", "Ratio"], [[f"{own:.0f}", f"{plain:.0f}", f"{own / plain:.2f}×"]], 0
    )


if __name__ == "__main__":
    main()
