import ast
from importlib import import_module
from pathlib import Path

import pytest

import harlab
from harlab.compat.paths import MOVED

LAYERS = [
    *("errors", "_support", "compat", "signal", "recordings", "segments", "distances", "augmentations", "features"),
    *(
        "splits",
        "datamodules",
        "networks",
        "objectives",
        "decoding",
        "models",
        "compat.augmentation",
        "compat.networks",
    ),
    *("scoring", "pipeline", "runs", "compat.continuing"),
    *("analysis", "report", "cli", "api", "figures"),
]


def layer(name):
    return LAYERS.index(max((own for own in LAYERS if f"{name}.".startswith(f"harlab.{own}.")), key=len))


def imported(node):
    if isinstance(node, ast.ImportFrom):
        return [f"{node.module}.{alias.name}" for alias in node.names]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def test_imports_point_only_to_earlier_layers():
    package = Path(harlab.__file__).parent
    wrong = []
    for path in set(package.rglob("*.py")) - {package / "__init__.py"}:
        own = layer(".".join(path.relative_to(package.parent).with_suffix("").parts))
        names = [name for node in ast.walk(ast.parse(path.read_text())) for name in imported(node)]
        wrong += [(path, name) for name in names if name.startswith("harlab.") and layer(name) > own]
    assert not wrong


def test_every_public_name_resolves():
    for module in (harlab, harlab.distances, harlab.features, harlab.figures, harlab.scoring):
        assert all(getattr(module, name) for name in module.__all__)


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_moved_module_keeps_its_old_name(old, new):
    assert import_module(old) is import_module(new)
