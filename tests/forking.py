"""Runs scripts in forks of one process, which has imported the large libraries and nothing of harlab.

Those imports take far longer than most commands in the tests. A fork still has its own arguments, folder,
environment, streams, signals and exit code, and it ends as any interpreter does.
"""

import gc
import importlib
import json
import os
import runpy
import signal
import subprocess
import sys
from pathlib import Path

LIBRARIES = (
    "matplotlib.figure",
    "numba",
    "pytorch_lightning",
    "scipy.signal",
    "scipy.stats",
    "sklearn.ensemble",
    "torch._dynamo",
    "wandb",
)
TIMEOUT_S = 600


class Forks:
    """The tests' end of the server, whose streams are files in ``folder``."""

    def __init__(self, folder):
        self.streams = [folder / "stdout", folder / "stderr"]
        self.environment = dict(os.environ)  # before any test changes it
        self.server = None

    def run(self, arguments, cwd):
        if self.server is None:
            self.server = subprocess.Popen(
                [sys.executable, __file__],
                env=self.environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
        request = {"arguments": arguments, "cwd": cwd, "environment": dict(os.environ), "streams": self.streams}
        print(json.dumps(request, default=str), file=self.server.stdin, flush=True)
        code = int(self.server.stdout.readline())
        return subprocess.CompletedProcess(arguments, code, *(path.read_text() for path in self.streams))

    def close(self):
        if self.server is not None:
            self.server.communicate()


def serve():
    gc.disable()
    for name in LIBRARIES:
        importlib.import_module(name)
    gc.freeze()
    gc.enable()
    for line in sys.stdin:
        if not (child := os.fork()):
            become(**json.loads(line))
            return
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


def become(arguments, cwd, environment, streams):
    for number, path in enumerate([os.devnull, *streams]):
        with Path(path).open("w" if number else "r") as file:
            os.dup2(file.fileno(), number)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    signal.alarm(TIMEOUT_S)
    sys.argv[:], sys.path[0] = arguments, str(Path(arguments[0]).parent)
    runpy.run_path(arguments[0], run_name="__main__")


if __name__ == "__main__":
    serve()
