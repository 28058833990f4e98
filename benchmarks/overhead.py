"""What harlab's bookkeeping costs: whole commands beside plain scripts that do the same fits, on DSADS.

Both sides start from cached features. harlab's time includes start-up, tracking, checkpoints and reports;
the plain side's includes the import of its one library.
"""

import subprocess
import sys
import tempfile
from functools import partial
from itertools import combinations

import numpy as np
import torch
from sklearn.decomposition import PCA
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

from harlab.cli.launch import settings_for
from harlab.datamodules.datamodule import ActivityDataModule
from harlab.features.altun import AltunFeatures
from harlab.features.examples import Examples
from harlab.models.contract import Signature
from harlab.runs.pipeline import Pipeline

from measuring import arguments, command, corpus, data_overrides, seconds, show


def bare_torch(data: ActivityDataModule, settings: dict) -> None:
    subjects = data.examples.subjects
    epochs = settings["trainer"]["max_epochs"]
    for subject in np.unique(subjects):
        pipeline = Pipeline.unfitted(settings)
        data.use_fold(pipeline.preparation, np.flatnonzero(subjects != subject))
        (model := pipeline.model).bind(Signature.of(data.train, 0))
        batches = data.train_dataloader()
        optimizer = model.make_optimizer(model.parameters())
        schedule = model.make_schedule(optimizer, total_steps=epochs * len(batches))
        for _ in range(epochs):
            for x, _, y in batches:
                optimizer.zero_grad()
                torch.nn.functional.cross_entropy(model.network(x), y, label_smoothing=model.label_smoothing).backward()
                optimizer.step()
                schedule.step()
        pipeline.probabilities(data.examples.take(np.flatnonzero(subjects == subject)))


def plain_scikit_learn(examples: Examples) -> None:
    by_unit = examples.x.reshape(len(examples), 5, -1)
    y = examples.y
    subjects = examples.subjects
    for units in (list(units) for size in range(1, 6) for units in combinations(range(5), size)):
        x = by_unit[:, units].reshape(len(y), -1)
        for tested in (subjects == subject for subject in np.unique(subjects)):
            make_pipeline(MinMaxScaler(), PCA(30), GaussianNB()).fit(x[~tested], y[~tested]).predict(x[tested])


def main() -> None:
    options = arguments(__doc__, work=["mlp", "units"])
    dsads = corpus(options.data, "dsads")
    settings = settings_for()
    rows = []
    data = ActivityDataModule(dsads, Pipeline.unfitted(settings).preparation, settings["batch_size"])
    works = {
        "mlp": (
            "Eight folds of the MLP, against a bare torch loop",
            "model=mlp",
            "torch",
            lambda: bare_torch(data, settings),
        ),
        "units": (
            "The 31-unit sweep, against scikit-learn",
            "experiment=units",
            "sklearn.decomposition",
            lambda: plain_scikit_learn(dsads.examples(AltunFeatures())),
        ),
    }
    for title, override, library, plain in map(works.get, options.work):
        with tempfile.TemporaryDirectory() as folder:
            # A cache of its own, so that no PCA of an earlier run is reused.
            common = [*data_overrides(options.data, "dsads"), f"cache_dir={folder}/cache"]
            command("train.py", *common, "split.fold=0", "trainer.max_epochs=1", f"run_dir={folder}/warm")
            own, memory_gb = command("train.py", *common, override, f"run_dir={folder}/run")
        peer = seconds(plain) + seconds(partial(subprocess.run, [sys.executable, "-c", f"import {library}"]))
        rows.append([title, f"{own:.0f}", f"{peer:.0f}", f"{own / peer:.2f}×", f"{memory_gb:.2f}"])
    show(["Work", "harlab (s)", "Plain (s)", "Ratio", "Peak (GB)"], rows)


if __name__ == "__main__":
    main()
