import gc
import json
import os
import signal
import subprocess
import sys
from contextlib import closing
from functools import partial
from itertools import count
from pathlib import Path

import pytest
from hypothesis import settings

from forking import TIMEOUT_S, Forks
from generated import write_streams, write_table

ROOT = Path(__file__).parents[1]

settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # the workers have a core each
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    # A shell starts a background job so. Commands would inherit that, but they do not inherit a handler.
    signal.signal(signal.SIGINT, lambda *_: None)


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Collecting imports torch and its kin, whose million objects are no garbage."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


def pytest_collection_modifyitems(items):
    """The longest tests go first. At the end, one worker would run them while the other stood idle."""
    items.sort(key=lambda item: item.path.name != "test_notebooks.py")


def pytest_runtest_logfinish():
    """Each fit ends with a garbage collection. Spare it what outlives a test, such as late imports."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def isolated(tmp_path_factory):
    """No test sees the user's cache or wandb login, or reaches another host."""
    home = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("WANDB_")]:
            patch.delenv(name)
        for name in ("HARLAB_CACHE", "NETRC", "WANDB_CONFIG_DIR", "WANDB_CACHE_DIR", "WANDB_DATA_DIR"):
            patch.setenv(name, str(home / name.lower()))
        patch.setenv("WANDB_BASE_URL", "http://127.0.0.1:9")
        patch.setenv("WANDB_ERROR_REPORTING", "false")
        patch.setenv("PYTHONPATH", str(ROOT / "tests"), prepend=os.pathsep)  # for own_parts
        patch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture(scope="session")
def table(tmp_path_factory):
    """Three subjects, three activities, two recordings of each. Do not change it."""
    return write_table(tmp_path_factory.mktemp("table"))


class Finished:
    def __init__(self, path):
        self.path = Path(path)

    @property
    def results(self):
        return json.loads((self.path / "results.json").read_text())

    @property
    def predictions(self):
        return (self.path / "predictions.csv").read_text()

    @property
    def page(self):
        return (self.path / "report.html").read_text()


@pytest.fixture(scope="session")
def train(table, tmp_path_factory):
    """Run ``train.py`` in this process, by default on ``table`` and without drawing figures."""
    from harlab.cli.launch import settings_for
    from harlab.cli.train import train

    folder, numbers = tmp_path_factory.mktemp("runs"), count()

    def run(*overrides, figures=False):
        given = [
            "data=table",
            f"data.root={table}",
            "logger=csv",
            "at_least.steps=20",
            f"figures={figures}",
            f"run_dir={folder / str(next(numbers))}",
        ]
        chosen = {override.split("=")[0]: override for override in [*given, *overrides]}
        config = settings_for(*chosen.values())
        train(config)
        return Finished(config["run_dir"])

    return run


@pytest.fixture(scope="session")
def evaluate(tmp_path_factory):
    """Run ``evaluate.py`` in this process."""
    from hydra.utils import get_method

    from harlab.cli.launch import settings_for

    def run(*overrides):
        config = settings_for("logger=csv", f"run_dir={tmp_path_factory.mktemp('out')}", *overrides, command="evaluate")
        get_method(config["task"]["function"])(config)
        return Finished(config["run_dir"])

    return run


@pytest.fixture(scope="session")
def fold(table):
    """The first fold of ``table``, as a DataModule."""
    import harlab

    return lambda *overrides: harlab.datamodule("data=table", f"data.root={table}", *overrides)


@pytest.fixture
def trainer():
    """Makes a user's own Trainer that writes nothing."""
    from pytorch_lightning import Trainer

    return partial(
        Trainer, logger=False, enable_checkpointing=False, enable_progress_bar=False, enable_model_summary=False
    )


@pytest.fixture(scope="session")
def mlp_run(train):
    return train(figures=True)


@pytest.fixture(scope="session")
def streams(tmp_path_factory):
    """Three subjects with one stream each, of nine bouts between rests. Do not change it."""
    return write_streams(tmp_path_factory.mktemp("streams"))


@pytest.fixture(scope="session")
def train_streamnet(train, streams):
    small = "encoder.widths=[16,16]", "head.hidden=16", "head.context_s=2", "model.example_s=16", "at_least.steps=60"
    plain = "trainer.precision=32-true", "model.background_doubt=0"  # so brief a training is unsure of everything
    return partial(train, f"data.root={streams}", "model=streamnet", *plain, *small)


@pytest.fixture(scope="session")
def streamnet_run(train_streamnet):
    return train_streamnet(figures=True)


@pytest.fixture(scope="session")
def forks(tmp_path_factory):
    with closing(Forks(tmp_path_factory.mktemp("forks"))) as found:
        yield found


@pytest.fixture
def command(tmp_path, forks):
    """Run a script as a user would, from an empty folder.

    ``fresh`` starts a new interpreter, for a test of what is imported, or of what the imports read or print.
    """

    def run(script, *arguments, fails=False, fresh=False):
        arguments = [str(ROOT / script), *map(str, arguments)]
        if fresh or sys.platform != "linux":  # elsewhere, system libraries do not survive a fork
            done = subprocess.run(
                [sys.executable, *arguments],
                cwd=tmp_path,
                capture_output=True,
                text=True,
                stdin=subprocess.DEVNULL,
                timeout=TIMEOUT_S,
            )
        else:
            done = forks.run(arguments, tmp_path)
        assert bool(done.returncode) == fails, done.stdout + done.stderr
        assert "Traceback" not in done.stdout + done.stderr
        return done

    return run
