"""The rule that a model of one metric learned, with its training accuracy (Figo et al. 2010, Tables 11 to 16)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np
import polars as pl

from harlab.analysis.comparison import Comparison
from harlab.analysis.finished import FinishedRun, short
from harlab.errors import HarlabError, warn
from harlab.features.figo import METRICS, FigoMetrics
from harlab.features.preparation import Preparation
from harlab.features.steps import Scale
from harlab.report.page import Page
from harlab.report.tables import Table, percent
from harlab.runs.folder import RunFolder

_MODELS = ("harlab.models.figo.CheapMetric", "harlab.models.threshold.Thresholds")
_STEPS_THAT_KEEP_VALUES = {"templates", "selection"}
_HOW_TO_READ = (
    "In a rule, each class takes the values between the thresholds beside it. "
    "A string metric has no thresholds, but a reference word for each class."
)


@dataclass(frozen=True)
class LearnedRule:
    """What one fold's model compares, and with what.

    Attributes:
        feature: The quantity that is compared.
        classes: The class of each interval from the lowest values up, or of each reference word.
        thresholds: Between the intervals, in the feature's own unit.
        training_accuracy: ``None`` if the checkpoint does not hold it.
        words: The reference words of a string metric, with symbols counted from 0.
        wording: How a string metric makes its words.

    >>> LearnedRule("s1", "acc.mean", ("walking", "running"), (11.5,), 0.98).text()
    'walking ≤ 11.5 < running'
    """

    fold: str
    feature: str
    classes: tuple[str, ...]
    thresholds: tuple[float, ...]
    training_accuracy: float | None
    words: tuple[str, ...] = ()
    wording: str = ""

    def text(self, digits: int = 5) -> str:
        if self.words:
            references = (f"{name}: {word}" for name, word in zip(self.classes, self.words, strict=True))
            return "; ".join([self.wording, *references])
        above = zip(self.thresholds, self.classes[1:], strict=True)
        return self.classes[0] + "".join(f" ≤ {threshold:.{digits}g} < {name}" for threshold, name in above)


Rules = dict[FinishedRun, list[LearnedRule]]


def rules_of(folder: RunFolder) -> list[LearnedRule]:
    """The rule of each finished fold, read from its checkpoint. Other kinds of model have none."""
    if folder.settings.get("model", {}).get("_target_") not in _MODELS:  # a rescored run has no model
        return []
    try:
        return [_rule(folder, fold) for fold in folder.finished_folds()]
    except HarlabError as error:
        warn(f"The thresholds of {folder.path} are left out: {error}")
        return []


def rules_by_run(comparison: Comparison) -> Rules:
    return {run: rules for run in comparison.runs if (rules := rules_of(run.folder))}


def _rule(folder: RunFolder, fold: str) -> LearnedRule:
    from harlab.models.figo import CheapMetric  # These load torch, which a comparison of other models does not need.
    from harlab.models.threshold import Thresholds
    from harlab.pipeline.pipeline import Pipeline

    pipeline = Pipeline.load(folder.checkpoint(fold))
    model = pipeline.model
    assert isinstance(model, Thresholds)
    signature = model.signature
    accuracy = getattr(model, "training_accuracy_", None)
    if not isinstance(model, CheapMetric):
        thresholds, remark = _unscaled(model.thresholds_, model.column_, pipeline.preparation)
        feature = signature.feature_names[model.column_] + remark
    elif model.metric in METRICS:
        thresholds = model.thresholds_
        feature = FigoMetrics(model.metric).names(signature.channel_names)[model.column_]
    else:
        words = tuple(" ".join(map(str, word)) for word in model.references_)
        wording = f"alphabet of {model.alphabet}, {signature.length / model.word_length:g} samples a symbol"
        return LearnedRule(fold, model.metric, tuple(signature.classes), (), accuracy, words, wording)
    return LearnedRule(fold, feature, tuple(model.interval_classes()), tuple(thresholds.tolist()), accuracy)


def _unscaled(thresholds: np.ndarray, column: int, preparation: Preparation) -> tuple[np.ndarray, str]:
    """Thresholds in the extractor's unit, or else as they are, with a remark that names the steps before them."""
    changes = [name for name in preparation.steps if name not in _STEPS_THAT_KEEP_VALUES]
    if not changes:
        return thresholds, ""
    if changes == ["scaling"] and isinstance(scale := preparation.steps["scaling"], Scale):
        return thresholds / scale.gain_[column] + scale.offset_[column], ""
    return thresholds, f" after {', '.join(changes)}"


def typical(rules: Sequence[LearnedRule]) -> tuple[LearnedRule, int]:
    """The median thresholds of the folds that have the commonest feature and order of classes, and their number."""
    commonest = Counter((rule.feature, rule.classes) for rule in rules).most_common(1)[0][0]
    alike = [rule for rule in rules if (rule.feature, rule.classes) == commonest]
    medians = np.median([rule.thresholds for rule in alike], axis=0)
    return replace(alike[0], thresholds=tuple(medians.tolist())), len(alike)


def rule_table(rules: Rules, factors: Sequence[str]) -> Table:
    """A row for each run. The feature is named only where the run's own name does not give it."""
    names = [short(key).capitalize() for key in factors] or ["Model"]
    rows = []
    for run, own in rules.items():
        rule, n_alike = typical(own)
        text = rule.wording or rule.text()
        if rule.feature.rpartition(".")[2] != run.factors.get("model.metric"):
            text = f"{rule.feature}: {text}"
        known = [fold.training_accuracy for fold in own if fold.training_accuracy is not None]
        scores = percent(fmean(known) if len(known) == len(own) else None), percent(run.results["accuracy"])
        rows.append([*(run.factors.values() or [run.name]), text, f"{n_alike} of {len(own)}", *scores])
    return Table([*names, "Rule", "Folds", "Training %", "Test %"], rows, n_text=len(names) + 1)


def rule_frame(rules: Rules) -> pl.DataFrame:
    """A row for each run and fold, with the thresholds to the precision of float32."""
    rows = [
        (run.name, rule.fold, rule.feature, rule.text(digits=9), rule.training_accuracy)
        for run, own in rules.items()
        for rule in own
    ]
    schema = dict.fromkeys(["run", "fold", "feature", "rule"], pl.String) | {"training_accuracy": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row")


def add_rules_of_runs(page: Page, rules: Rules, factors: Sequence[str]) -> None:
    page.section(
        "Thresholds",
        f"{_HOW_TO_READ} Thresholds are medians over the folds that put the classes in the commonest order, which "
        "Folds counts. The training accuracy is the mean of all folds. thresholds.csv has each fold's own rule.",
    )
    page.table(rule_table(rules, factors))


def add_rules_of_folds(page: Page, folder: RunFolder) -> None:
    if rules := rules_of(folder):
        page.section("Thresholds", _HOW_TO_READ)
        rows = [[rule.fold, rule.feature, rule.text(), percent(rule.training_accuracy)] for rule in rules]
        page.table(Table(["Fold", "Feature", "Rule", "Training %"], rows, n_text=3))
