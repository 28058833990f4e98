"""The terminal: plain messages, and one progress display that all long loops share."""

import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn, TimeRemainingColumn

from harlab.errors import HarlabWarning, first_paragraph

console = Console(highlight=False, markup=False, emoji=False, width=None if sys.stdout.isatty() else 160)

_TIPS = (
    "pytorch_lightning.utilities.rank_zero",
    "pytorch_lightning.accelerators.cuda",
    "lightning_fabric.utilities.rank_zero",
    "lightning_fabric.utilities.distributed",
)
_TIPS_AS_WARNINGS = (
    "exists and is not empty",
    "is smaller than the logging interval",
    "`configure_optimizers` returned `None`",
    "The `srun` command is available",
    "Total length of `list` across ranks is zero",
    "LeafSpec",
    "GPU available but not used",  # the CPU was asked for, or the GPU is a Mac's
    "in eval mode at the start of training",  # a stored encoder's normalisation is meant to be
)
_LOG_EVERY_S = 30.0
_running: list[bool] = []
_shown: set[str] = set()
_display = Progress(
    TextColumn("{task.description}", markup=False),
    BarColumn(),
    TaskProgressColumn(),
    TimeRemainingColumn(),
    console=console,
    transient=True,
    refresh_per_second=4,
)


def say(text: str, style: str | None = None) -> None:
    console.print(text, style=style, soft_wrap=True)


def was_shown(note: str) -> bool:
    """Whether the command has printed this as a warning already."""
    return note in _shown


def silence_libraries() -> None:
    """For a command's process: show each warning once, as a note, but not those on which its user cannot act."""
    _shown.clear()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if (text := first_paragraph(message)) not in _shown:
            _shown.add(text)
            say(f"Note: {text}", "yellow")

    warnings.showwarning = show
    for kind in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
        warnings.simplefilter("ignore", kind)
    warnings.simplefilter("always", HarlabWarning)
    _hide_lightnings_tips()


@contextmanager
def quiet_lightning() -> Iterator[None]:
    """Hide what Lightning says of a Trainer that harlab made. What its callbacks and profilers print stays."""
    levels = {name: logging.getLogger(name).level for name in _TIPS}
    try:
        with warnings.catch_warnings():
            _hide_lightnings_tips()
            yield
    finally:
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)


def _hide_lightnings_tips() -> None:
    for name in _TIPS:
        logging.getLogger(name).setLevel(logging.WARNING)
    for text in _TIPS_AS_WARNINGS:
        warnings.filterwarnings("ignore", f".*{text}")


def count(n: int, noun: str) -> str:
    """``count(2, "fold")`` is ``"2 folds"``."""
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun + ("es" if noun.endswith("s") else "s")
    return f"{n:,} {noun if n == 1 else plural}"


@contextmanager
def progress(description: str, total: float, after_s: float = 0.5) -> Iterator[Callable[[float], None]]:
    """Yield a function that advances a bar.

    Work that ends within ``after_s`` shows nothing.
    Where the output is a file, a line with the time left appears twice a minute.
    """
    outermost = not any(_running)
    _running.append(total != 1)  # a single step has nothing to tell, and leaves that to the work within it
    task: TaskID | None = None
    started = logged = time.monotonic()
    done = 0.0

    def advance(amount: float) -> None:
        nonlocal done, logged, task
        done, now = done + amount, time.monotonic()
        if now - started < after_s:
            return
        if console.is_terminal:
            task = _display.add_task(description, total=total) if task is None else task
            _display.update(task, completed=done)
            _display.start()
        elif outermost and 0 < done < total and now - logged > _LOG_EVERY_S:
            logged = now
            say(f"{description}: {done / total:.0%}, about {(now - started) * (total / done - 1):.0f} s left")

    try:
        advance(0)
        yield advance
    finally:
        _running.pop()
        if task is not None:
            _display.remove_task(task)
            if not _display.tasks:
                _display.stop()
