"""The figure that explains a nearest-neighbour prediction."""

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from harlab.models.contract.matching import Match
from harlab.report.drawing import BLUE, GREY, ORANGE, styled

_CHANNELS_SHOWN = 2
_LINKS_SHOWN = 48


@styled
def match_figure(
    match: Match, true_label: str, channel_names: Sequence[str], rate_hz: float, noun: str = "window"
) -> Figure:
    """The window above its reference, on the channels where it moves most, with lines for the alignment."""
    figure = Figure((9, 2.9))
    verdict = "rightly" if match.label == true_label else "wrongly"
    figure.suptitle(
        f"A {noun} of {true_label}, {verdict} matched to a {match.kind} of {match.label}", x=0.005, ha="left", size=10
    )
    liveliest = np.argsort(-match.window.std(axis=1))[:_CHANNELS_SHOWN]
    i, j = match.path[:: 1 + len(match.path) // _LINKS_SHOWN].T
    for axes, channel in zip(figure.subplots(1, len(liveliest), squeeze=False)[0], liveliest, strict=True):
        reference, window = match.reference[channel], match.window[channel]
        window = window - window.min() + reference.max() + 0.3 * max(np.ptp(window), np.ptp(reference), 1e-3)
        links = np.stack([np.c_[i / rate_hz, window[i]], np.c_[j / rate_hz, reference[j]]], axis=1)
        axes.add_collection(LineCollection(list(links), colors=GREY, linewidths=0.5))
        for signal, colour, name in ((window, BLUE, noun), (reference, ORANGE, match.kind)):
            axes.plot(np.arange(len(signal)) / rate_hz, signal, color=colour, lw=1.4, label=name)
        axes.set(xlabel="Time (s)", ylabel=channel_names[channel], yticks=[])
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")
    return figure
