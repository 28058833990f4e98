"""A network's embedding in two dimensions, by activity and by subject."""

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from harlab.features.examples import Examples
from harlab.models.assembled import Network
from harlab.models.gradient.model import mean_embeddings
from harlab.report.drawing import colours, styled
from harlab.report.page import Page
from harlab.report.palette import activity_colour
from harlab.segments.segments import Segments

_MOST_POINTS = 600
_MOST_NAMED = 24


def add_embedding(page: Page, network: Network, segments: Segments, fold: str, tested: pl.Series) -> None:
    if len(segments) < 10:
        return
    shown = segments.take(np.sort(np.random.default_rng(0).permutation(len(segments))[:_MOST_POINTS]))
    embedding = mean_embeddings(network, Examples(shown))
    page.section(
        "Embedding",
        f"Segments as the encoder of fold {fold} sees them, laid out by t-SNE: near points are alike. A cross is one "
        "that this fold tested. Clusters should follow the activity; where they follow the subject, it learned people.",
    )
    table = shown.table.with_columns(tested=pl.col("row").is_in(tested.implode()))
    page.figure(embedding_figure(embedding, table), "The embedding by activity and by subject")


@styled
def embedding_figure(embedding: np.ndarray, table: pl.DataFrame) -> Figure:
    from sklearn.manifold import TSNE  # slow to import

    jitter = np.random.default_rng(0).normal(0, 1e-6, (len(embedding), embedding.shape[1] + 1))  # PCA needs a spread
    layout = TSNE(perplexity=min(30, len(embedding) / 3), max_iter=400, random_state=0)
    points = layout.fit_transform(np.pad(embedding, ((0, 0), (0, 1))) + jitter)
    tested = table["tested"].to_numpy()
    figure = Figure((10, 5.4))
    for axes, column, title in zip(figure.subplots(1, 2), ("label", "subject"), ("Activity", "Subject"), strict=True):
        names = table[column].unique(maintain_order=True).to_list()
        palette = map(activity_colour, map(str, names)) if column == "label" else colours(len(names))
        for name, colour in zip(names, palette, strict=True):
            own = (table[column] == name).to_numpy()
            axes.scatter(*points[own & ~tested].T, s=9, color=colour, lw=0, label=name)
            axes.scatter(*points[own & tested].T, s=18, color=colour, marker="x", lw=1)
        axes.set(title=title, xticks=[], yticks=[])
        if len(names) <= _MOST_NAMED:
            columns = 3 if max(map(len, names)) > 8 else 6
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns, fontsize=7, markerscale=2)
    return figure
