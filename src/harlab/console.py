"""The terminal: plain messages, and one progress display that all long loops share."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from harlab.errors import HarlabWarning

console = Console(highlight=False, markup=False, emoji=False)

_SHOW_AFTER_S = 0.5
_LOG_EVERY_S = 30.0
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


def silence_libraries() -> None:
    """Hide the libraries' tips and warnings, on which a user of the commands cannot act."""
    warnings.simplefilter("ignore")
    warnings.simplefilter("always", HarlabWarning)
    logging.disable(logging.WARNING)


def count(n: int, noun: str) -> str:
    """``count(2, "fold")`` is ``"2 folds"``."""
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun + ("es" if noun.endswith("s") else "s")
    return f"{n:,} {noun if n == 1 else plural}"


@contextmanager
def progress(description: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Yield a function that advances a bar.

    Quick work shows nothing. Where the output is a file, a line with the time left appears twice a minute.
    """
    task = _display.add_task(description, total=total, visible=False)
    started = logged = time.monotonic()
    done = 0.0

    def advance(amount: float) -> None:
        nonlocal done, logged
        done, now = done + amount, time.monotonic()
        if console.is_terminal:
            visible = now - started > _SHOW_AFTER_S
            _display.update(task, completed=done, visible=visible)
            if visible:
                _display.start()
        elif total and 0 < done < total and now - logged > _LOG_EVERY_S:
            logged = now
            say(f"{description}: {done / total:.0%}, about {(now - started) * (total / done - 1):.0f} s left")

    try:
        yield advance
    finally:
        _display.remove_task(task)
        if not _display.tasks and _display.live.is_started:
            _display.stop()
