"""The principal components of a fold, as in Figures 4 and 5 of Barshan and Yüksek 2014."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.linalg import eigvalsh

from harlab._support.console import count
from harlab.features.examples import Examples
from harlab.features.preparation import Preparation
from harlab.report.drawing import BLUE, GREY, ORANGE, styled
from harlab.report.page import Page
from harlab.report.palette import activity_colour
from harlab.report.tables import percent
from harlab.runs.loop import Run

_LEADING_EIGENVALUES = 50
_SCATTERED_COMPONENTS = 5
_MOST_POINTS_OF_A_CLASS = 500
_ROUNDING = 1e-7  # of float32, as a share of the largest eigenvalue


def add_components(page: Page, run: Run, fold: str, preparation: Preparation) -> None:
    """Add the eigenvalues and the scatter plots of one fold. ``preparation`` is the fold's own, fitted, with PCA."""
    features = _fitted_on(run, fold)
    for name, step in preparation.steps.items():
        if name == "pca":
            break
        features = step.transform(features)
    components = preparation.steps["pca"].transform(features)
    n_kept = len(components.names)
    values = eigenvalues(features.x)
    if not values.any():
        return
    page.section(
        "Principal components",
        f"An eigenvalue is the variance of the training features along one component. Fold {fold} keeps "
        f"{count(n_kept, 'component')} of {count(len(features.names), 'feature')}, "
        f"with {percent(values[:n_kept].sum() / values.sum())}% of the variance.",
    )
    page.figure(eigenvalues_figure(values, n_kept), "Eigenvalues of the features' covariance, largest first")
    if n_kept > 1:
        page.section("Classes along the first components", f"A point is a training example of fold {fold}.")
        page.figure(scatter_figure(components, run.corpus.classes), "Scatter plots of the first principal components")


def _fitted_on(run: Run, fold: str) -> Examples:
    """The extracted examples that the fold's steps saw: its training part, less any validation subjects."""
    rows = next(one.train for one in run.study.folds if one.name == fold)
    train = run.study.extracted.examples.take(rows)
    held_out = run.folder.fold_facts(fold).get("validation_subjects", [])
    return train.take(np.flatnonzero(~np.isin(train.subjects, held_out)))


def eigenvalues(x: np.ndarray) -> np.ndarray:
    """The eigenvalues of the covariance of ``(n, features)``, largest first: ``min(n, features)`` of them.

    >>> eigenvalues(np.array([[-1.0, 5.0], [0.0, 5.0], [1.0, 5.0]])).tolist()
    [1.0, 0.0]
    """
    centred = x - x.mean(axis=0, dtype=np.float64)
    # The two products have the same eigenvalues but for zeros, so the smaller is solved.
    product = centred.T @ centred if len(x) >= x.shape[1] else centred @ centred.T
    return np.maximum(eigvalsh(product)[::-1], 0) / max(1, len(x) - 1)


@styled
def eigenvalues_figure(values: np.ndarray, n_kept: int) -> Figure:
    """Figure 4: all the eigenvalues, on a log scale, and the first 50."""
    figure = Figure((10, 3.4))
    everything, leading = figure.subplots(1, 2)
    ranks = np.arange(1, len(values) + 1)
    above_rounding = values > _ROUNDING * values[0]
    everything.plot(ranks[above_rounding], values[above_rounding], ".-", ms=2, color=BLUE)
    everything.set(title=f"All {len(values)}", yscale="log", ylabel="Eigenvalue", xlim=(0, len(values) + 1))
    everything.yaxis.set_minor_formatter("")
    everything.axvline(n_kept + 0.5, color=ORANGE, ls="--", lw=1, label=f"{n_kept} kept")
    everything.legend()
    shown = ranks[:_LEADING_EIGENVALUES]
    leading.bar(shown, values[: len(shown)], color=[BLUE if rank <= n_kept else GREY for rank in shown])
    leading.set(title=f"The first {len(shown)}; those kept are blue")
    for axes in (everything, leading):
        axes.set_xlabel("Component")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.grid(axis="y")
    return figure


@styled
def scatter_figure(components: Examples, classes: Sequence[str]) -> Figure:
    """Figure 5: each of the first five components against the next, with a colour for each of ``classes``."""
    shown = components.evenly(_MOST_POINTS_OF_A_CLASS)
    shown = shown.take(np.random.default_rng(0).permutation(len(shown)))  # or the last class would cover the others
    palette = {name: activity_colour(name) for name in classes}
    point_colours = np.array([palette[name] for name in shown.classes])[shown.y]
    pairs = list(pairwise(range(min(_SCATTERED_COMPONENTS, len(shown.names)))))
    n_rows = (len(pairs) + 1) // 2
    figure = Figure((10, 3.6 * n_rows + 0.2 * (1 + len(classes) // 5)))
    for place, (across, up) in enumerate(pairs, 1):
        axes = figure.add_subplot(n_rows, min(2, len(pairs)), place)
        axes.scatter(shown.x[:, across], shown.x[:, up], s=4, c=point_colours, linewidths=0)
        axes.set(xlabel=f"Component {across + 1}", ylabel=f"Component {up + 1}")
    names = [name for name in classes if name in shown.classes]
    marks = [axes.plot([], [], "o", color=palette[name])[0] for name in names]
    figure.legend(marks, names, loc="outside upper left", ncols=5)
    return figure
