"""Reading the plans of earlier formats as if they were of today's. The files themselves are not changed."""

from typing import Any

from harlab._support.parts import Config

AS_FORMAT_1_READ = {"reverse_acc": False, "round_rate": True}
AS_FORMAT_2_READ = {"hold_sleep": False}


_MOVED_TARGETS = {
    "harlab.features.augmentation.Augmentation": "harlab.augmentations.standard.Standard",
    "harlab.models.network.Network": "harlab.models.assembled.Network",
}


def upgraded_plan(plan: Any) -> Any:
    if not isinstance(plan, dict) or plan.get("format_version") not in (1, 2):
        return plan
    plan = _of_format_1(plan) if plan["format_version"] == 1 else {"begun_in_format": 2} | plan
    plan = _read_with(plan, AS_FORMAT_2_READ)
    return plan | {"settings": _with_new_targets(plan["settings"])}


def _with_new_targets(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _with_new_targets(value) for key, value in node.items()}
    return _MOVED_TARGETS.get(node, node) if isinstance(node, str) else node


def _read_with(plan: dict[str, Any], options: Config) -> dict[str, Any]:
    """With these options for the reader of users' files, if the run used it."""
    if str((data := plan["settings"].get("data") or {}).get("_target_")).endswith("tables.dataset.Table"):
        return plan | {"settings": plan["settings"] | {"data": data | options}}
    return plan


def _of_format_1(plan: dict[str, Any]) -> dict[str, Any]:
    plan = plan | {"begun_in_format": 1, "picks_hard_tests": str(plan.get("protocol")).startswith("variation_narrowed")}
    plan = _read_with(plan, AS_FORMAT_1_READ)
    return plan | {"settings": _with_parts(plan["settings"])} if "model" in plan["settings"] else plan


def _with_parts(config: Config) -> Config:
    """Format 2 added validation and the parts of a network. These are the values that format 1 implied."""
    added: Config = {"validation": {"subject_share": 0.0}, "test": True, "callbacks": {}, "augmentation": {}}
    added |= {"balanced_sampling": 0.0, "at_least": {"epochs": 4, "steps": 900}}
    added |= {"freeze": False, "unlabelled": False}
    added["features"] = config["features"] | {"canonical_frame": False}
    added["objective"] = {"name": "supervised", "_target_": "harlab.objectives.supervised.Supervised"}
    if config["model"]["_target_"] in ("harlab.models.mlp.Mlp", "harlab.models.convnet.ConvNet"):
        added["model"] = config["model"] | {"class_weighting": 0.0}
    if (model := config["model"])["_target_"] == "harlab.models.convnet.ConvNet":
        encoder = {key: model[key] for key in ("widths", "size") if key in model}
        added["encoder"] = {"name": "convnet", "_target_": "harlab.networks.convnet.ConvEncoder", **encoder}
        head = {"dropout": model.get("dropout")}
        added["head"] = {"name": "linear", "_target_": "harlab.networks.linear_head.LinearHead", **head}
    return config | added
