"""Which of a stored model's classes a dataset's label is."""

from collections.abc import Mapping

from harlab._support.names import name_key
from harlab.errors import listing, require, unknown
from harlab.pipeline.committee import Committee
from harlab.recordings.combined import COMBINED, shared_names


def with_shared_names(committee: Committee, data_name: str, label_map: Mapping[str, str]) -> dict[str, str]:
    """A model of combined data knows a dataset's activities by their shared names, unless ``label_map`` differs."""
    shared = shared_names(data_name) if committee.first.data_name == COMBINED else {}
    return {label: name for label, name in shared.items() if name in committee.classes} | dict(label_map)


def known_labels(labels: list[str], classes: list[str], label_map: Mapping[str, str]) -> dict[str, str]:
    """The model's class for each label that has one, by ``label_map`` or by name."""
    by_key = {name_key(name): name for name in classes} | {name: name for name in classes}
    for label, name in label_map.items():
        if name_key(name) not in by_key:
            raise unknown("class in task.label_map", name, classes)
        by_key[name_key(label)] = by_key[name_key(name)]
    known = {label: by_key[name_key(label)] for label in labels if name_key(label) in by_key}
    require(
        known,
        f"The model knows {listing(classes)}, and the data has {listing(labels)}. "
        "Pair them with '+task.label_map={data_label:model_class}'.",
    )
    return known
