"""Settings that a command was given and that cannot take effect. Each is named in a warning, and the command runs.

A part says which of its own settings are idle in a method ``idle_settings(channel_names)``, with the reason for each.
The rules here are those that span several parts.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from harlab._support.parts import Config
from harlab.recordings.channels import Channel
from harlab.runs.settings import NewPerson, flatten

Idle = Iterator[tuple[str, str]]  # a setting or a group of them, and why it is idle

_OF_GRADIENT_DESCENT = ("trainer", "callbacks", "at_least", "batch_size", "balanced_sampling", "early_stopping")
# A setting that only gives its value to another, which the choice of a part may cut off.
_PASSED_ON = {"data.window_s": "segment.window_s", "data.overlap": "segment.overlap"}
_PASSED_ON_BY_MODEL = {
    "ConvNet": {"model.widths": "encoder.widths", "model.size": "encoder.size", "model.dropout": "head.dropout"},
    "SoftDtwNeighbours": {f"model.{name}": f"head.{name}" for name in ("prototypes", "gamma", "band")},
}
# What each of harlab's tasks reads, of the settings that evaluate.py has for some of them.
_READ_BY_TASK = {
    "adapt": ("run", "run_dir", "trust", "data", "input", "read"),
    "cache": (),
    "compare": ("run", "runs", "run_dir"),
    "export": ("run", "run_dir", "trust"),
    "inspect": ("run", "run_dir", "data", "input", "read"),
    "predict": ("run", "run_dir", "trust", "data", "input", "read", "decoder"),
    "score": ("run", "run_dir", "trust", "data", "decoder"),
    "variability": ("run", "run_dir", "data"),
}


def idle_notes(overrides: Sequence[str], idle: Idle) -> list[str]:
    """A note for each override that is, or lies under, an idle setting."""
    reasons = dict(idle)
    notes = []
    for key in dict.fromkeys(override.lstrip("+~").partition("=")[0] for override in overrides):
        if reason := next((why for name, why in reasons.items() if f"{key}.".startswith(f"{name}.")), None):
            notes.append(f"{key} has no effect: {reason}.")
    return notes


def idle_in_training(config: Config, parts: Mapping[str, Any], channel_names: Sequence[str], by_gradient: bool) -> Idle:
    """``parts`` are the built ones, by their group."""
    from harlab.pipeline.steps import StepModel  # it imports torch, which evaluate.py's mistakes do without

    for group, part in parts.items():
        for name, reason in part.idle_settings(channel_names).items() if hasattr(part, "idle_settings") else ():
            yield f"{group}.{name}", reason
    values = dict(flatten(config))
    kind = config["model"]["_target_"].rpartition(".")[2]
    for key, heir in (_PASSED_ON | _PASSED_ON_BY_MODEL.get(kind, {})).items():
        if values.get(key) != values.get(heir):
            yield key, f"it only sets {heir}, which the chosen {heir.partition('.')[0]} does not take from it"
    if config["init"] is None:
        yield "init_lr_share", "there is no init"
    if (adapt := NewPerson.of(config)) and not (adapt.most_labelled_s or adapt.held_out):
        yield "adapt.gap_s", "nothing is kept from the test without adapt.labelled_s or adapt.held_out"
    if not config.get("decoder"):
        yield "decoder", "it is for segment=streams, and for task=predict"
    elif getattr(parts["model"], "lookahead_s", None) is None:
        yield "decoder.lag_s", "it is for a model with model.lookahead_s"
    if isinstance(parts["model"], StepModel):
        for key in ("data.window_s", "segment.window_s", "segment.overlap"):
            yield key, f"model={config['model']['name']} has no windows"
    if by_gradient:
        yield from _idle_in_descent(config, values)
        yield from _idle_in_network(config, values)
        if len({Channel.parse(name).unit for name in channel_names}) == 1:
            for key in ("encoder.unit_dropout", "augmentation.unit_dropout"):
                yield key, "the data has one worn unit"
    else:
        for key in _OF_GRADIENT_DESCENT:
            yield key, f"model={config['model']['name']} fits in one pass, without a Trainer"
        if config["init"] is not None:
            for key in ("encoder", "freeze", "init_lr_share"):
                yield key, f"model={config['model']['name']} takes the encoder of init as it is"


def _idle_in_descent(config: Config, values: dict[str, Any]) -> Idle:
    if values.get("trainer.max_epochs") is not None:
        yield "at_least", "trainer.max_epochs sets the length of training"
    if not values["early_stopping.enabled"]:
        yield "early_stopping.subject_share", "early_stopping.enabled is false"
        if "callbacks.early_stopping._target_" not in values:
            yield "early_stopping.patience", "nothing stops early. Add early_stopping.enabled=true"
    elif values["validation.subject_share"]:
        yield "early_stopping.subject_share", "validation.subject_share sets the share"
    if str(values.get("model.optimizer._target_")).endswith(".Muon") and "model.optimizer.within" not in values:
        for key in () if config.get("encoder") else ("model.optimizer._target_", "model.optimizer.boost"):
            yield key, "Muon trains an encoder's matrices, and this model has none, so AdamW trains all of it"


def _idle_in_network(config: Config, values: dict[str, Any]) -> Idle:
    if config["init"] is not None:
        for key in ("encoder", "model.widths", "model.size", "model.width", "model.embedding"):
            yield key, "the encoder is that of init"
        if config["freeze"]:
            yield "init_lr_share", "freeze=true keeps the encoder as it is"
    if not values["model._target_"].endswith(".SoftDtwNeighbours") or config["init"] is not None:
        return
    if embedding := values.get("model.embedding"):
        extras = ("head.projection", "head.max_steps", "head.dropout") if "head.prototypes" in values else ()
        for key in ("encoder", *extras, *["model.width"] * (embedding != "conv")):
            yield key, f"model.embedding={embedding} takes its place"
    elif values.get("model.width") not in (values.get("encoder.widths") or [])[:1]:
        yield "model.width", "it only sets the first of encoder.widths, which the chosen encoder does not take from it"


def idle_in_evaluation(config: Config) -> Idle:
    task = config["task"]["name"]
    for key in {key for keys in _READ_BY_TASK.values() for key in keys if task in _READ_BY_TASK}:
        if key not in _READ_BY_TASK[task]:
            yield key, f"task={task} does not read it"
    for key in ("data.window_s", "data.overlap", "data.moving"):
        yield key, "a stored model's segments are fixed by its training"
    if task == "compare" and config["runs"]:
        yield "run", "runs names what is compared"
    if task in ("predict", "adapt", "inspect") and config["input"] is None:
        yield "read", "it is for input=. A dataset's files have these settings under `data`"
    elif task in ("predict", "adapt"):
        yield "data", "input= names the recordings. For those, there are the settings under `read`, and task.unit"
        if task == "predict":
            yield "task.label_map", "input= has no labels to score"
    elif task == "inspect":
        for key in ("data", "run"):
            yield key, "input= names the recordings"
    if task in ("predict", "adapt") and not config["task"].get("checks", True):
        yield "task.calibrate", "task.checks is false"
