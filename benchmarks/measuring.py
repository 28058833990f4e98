"""What the benchmarks share. Each prints Markdown, with harlab and its peers measured in the same run."""

import argparse
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from harlab.cli.launch import settings_for
from harlab.datamodules.corpus import Corpus
from harlab.report.tables import Table
from harlab.runs.settings import load_corpus

ROOT = Path(__file__).parents[1]


def arguments(description: str | None, **options: Any) -> argparse.Namespace:
    """``DATA``, then an option for each keyword with its default."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="a folder that holds a folder for each dataset, such as dsads/")
    for name, default in options.items():
        parser.add_argument(f"--{name}", default=default, nargs="+" if isinstance(default, list) else None)
    return parser.parse_args()


def data_overrides(folder: Path, name: str) -> list[str]:
    return [f"data={name}", *([] if name == "watch" else [f"data.root={folder / name}"])]


def corpus(folder: Path, name: str, *overrides: str) -> Corpus:
    return load_corpus(settings_for(*data_overrides(folder, name), *overrides))


def seconds(
    work: Callable[[], object], repeats: int = 1, warm_up: bool = False, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The best of ``repeats``."""
    if warm_up:
        work()
    times = []
    for _ in range(repeats):
        started = clock()
        work()
        times.append(clock() - started)
    return min(times)


def command(script: str, *overrides: object) -> tuple[float, float]:
    """The seconds and the peak memory in GB of a whole command, start-up included."""
    # A process inherits its parent's peak memory, so a small one stands between this and the command.
    between = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True); print(r.getrusage(-1).ru_maxrss)"
    )
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", between, sys.executable, ROOT / script, *map(str, overrides)],
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise SystemExit(done.stderr)
    return time.perf_counter() - started, int(done.stdout.split()[-1]) / (1e9 if sys.platform == "darwin" else 1e6)


def show(header: Sequence[str], rows: Sequence[Sequence[str]], n_text: int = 1) -> None:
    print(Table(header, rows, n_text).markdown(), flush=True)
