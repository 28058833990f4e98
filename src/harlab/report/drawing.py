"""The look of every figure. Figures are made without pyplot, so there is no window and no global state."""

import io
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, LogFormatterMathtext

from harlab._support.storage import atomic

Arguments = ParamSpec("Arguments")

BLUE, ORANGE, GREY = "#2166ac", "#e08214", "#8a8f98"
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e4e6ea",
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "text.parse_math": False,  # names from users' data stay text
}


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    @wraps(draw)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with matplotlib.rc_context(_STYLE):
            return _with_plain_log_ticks(draw(*args, **kwargs))

    return wrapper


def _with_plain_log_ticks(figure: Figure) -> Figure:
    """matplotlib writes them as mathematics, which the style would show as its source."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
            axis.set_major_formatter("{x:g}")
        if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
            axis.set_minor_formatter(LogFormatter())
    return figure


def colours(n: int) -> np.ndarray:
    """``n`` RGBA colours that are easy to tell apart, as far as that is possible."""
    if n <= 20:
        order = sorted(range(20), key=lambda index: (index in (14, 15), index % 2))  # its two greys come last
        return matplotlib.colormaps["tab20"](order[:n])
    return matplotlib.colormaps["turbo"](np.arange(n) * 0.381966 % 1)


def png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        figure.savefig(buffer, format="png", dpi=150, metadata={"Software": None})
    return buffer.getvalue()


def save(figure: Figure, path: Path) -> None:
    with atomic(path) as scratch:
        scratch.write_bytes(png(figure))
