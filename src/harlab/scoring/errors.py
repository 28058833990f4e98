"""The kinds of error of Ward, Lukowicz and Gellersen 2011, as seconds of each class."""

import polars as pl

from harlab.scoring.timelines import TOLERANCE_S

KINDS = ("deletion", "fragmentation", "underfill", "insertion", "merge", "overfill")


def error_seconds(table: pl.DataFrame) -> dict[str, dict[str, float]]:
    """For each class of a scored table, the time that each kind of error takes.

    A class's missed time is a *deletion* if none of its true bout was found, *fragmentation* if it lies between
    found parts of the bout, and *underfill* at the bout's ends. Time wrongly given to a class is, in the same way,
    an *insertion*, a *merge* or *overfill*.
    """
    wrong = pl.col("label") != pl.col("predicted")
    seconds: dict[str, dict[str, float]] = {}
    for bout, name, (whole, inner, outer) in (("true", "label", KINDS[:3]), ("found", "predicted", KINDS[3:])):
        first_right_s = pl.col("start_s").filter(~wrong).min().over(bout)
        last_right_s = pl.col("end_s").filter(~wrong).max().over(bout)
        between = (pl.col("start_s") > first_right_s) & (pl.col("end_s") < last_right_s + TOLERANCE_S)
        kind = pl.when(first_right_s.is_null()).then(pl.lit(whole)).when(between).then(pl.lit(inner))
        errors = table.with_columns(kind=kind.otherwise(pl.lit(outer))).filter(wrong)
        for label in table[name].unique(maintain_order=True):
            seconds.setdefault(label, dict.fromkeys(KINDS, 0.0))
        for label, own, total in errors.group_by(name, "kind").agg(pl.sum("seconds")).iter_rows():
            seconds[label][own] = round(total, 6)
    return seconds
