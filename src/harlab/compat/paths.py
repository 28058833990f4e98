"""Modules that have moved keep their old names, since checkpoints, configs and users' programs hold those."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_HELPERS = "arguments cache compiled console fitted names parts shipped spill storage threads"
_PREDICTION = ("committee", "export", "predictor", "streaming", "timeline")
_LABELS = ("diary", "long_table", "manifest", "spellings", "takes")

MOVED = {
    **{f"harlab.{name}": f"harlab._support.{name}" for name in _HELPERS.split()},
    **{f"harlab.prediction.{name}": f"harlab.pipeline.{name}" for name in _PREDICTION},
    **{f"harlab.recordings.tables.{name}": f"harlab.recordings.labels.{name}" for name in _LABELS},
    "harlab.batch": "harlab.segments.batch",
    "harlab.features.augmentation": "harlab.compat.augmentation",
    "harlab.models.convnet": "harlab.compat.networks",
    "harlab.models.softdtw_nn": "harlab.compat.networks",
    "harlab.models.layers": "harlab.networks.layers",
    "harlab.models.network": "harlab.models.assembled",
    "harlab.prediction": "harlab.pipeline",
    "harlab.recordings.tables.devices": "harlab.recordings.formats",
    "harlab.runs.pipeline": "harlab.pipeline.pipeline",
}


class _OldNames:
    """A finder and loader for ``sys.meta_path``. The old name gives the very module of the new one."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def install() -> None:
    sys.meta_path.insert(0, _OldNames())
