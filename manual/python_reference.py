"""The reference of the public names. These pages only name them, and Sphinx's autodoc reads their docstrings."""

from importlib import import_module
from inspect import isclass, ismodule

import harlab

RETURNED = (
    "harlab.pipeline.predictor.Predictor",
    "harlab.pipeline.streaming.StreamingPredictor",
    "harlab.pipeline.live.LivePredictor",
    "harlab.api.Output",
    "harlab.recordings.recording.Dataset",
    "harlab.runs.study.FoldData",
)
TO_EXTEND = (
    "harlab.models.signal_network.SignalNetwork",
    "harlab.models.gradient.GradientModel",
    "harlab.models.contract.OnePassModel",
    "harlab.models.estimator.Estimator",
    "harlab.recordings.formats.PlainTable",
    "harlab.recordings.reader.Reader",
    "harlab.features.examples.Extractor",
    "harlab.segments.segments.Segmenter",
    "harlab.splits.fold.Splitter",
    "harlab.splits.fold.Fold",
)


def pages() -> dict[str, str]:
    modules = ["harlab", *(f"harlab.{name}" for name in harlab.__all__ if ismodule(getattr(harlab, name)))]
    found = {name: _module_page(name) for name in modules}
    found["returned"] = _title("What the calls return") + "".join(map(_entry, RETURNED))
    found["bases"] = _title("Classes to extend") + "".join(map(_entry, TO_EXTEND))
    index = _title("Python names") + "Every public name, from its docstring. :doc:`/docs/python` shows them in use.\n\n"
    index += ".. toctree::\n   :maxdepth: 2\n\n" + "".join(f"   {name}\n" for name in found)
    return {f"{name}.rst": text for name, text in (found | {"index": index}).items()}


def _title(text: str) -> str:
    return f"{text}\n{'=' * len(text)}\n\n"


def _module_page(name: str) -> str:
    module = import_module(name)
    entries = [_entry(f"{name}.{own}") for own in module.__all__ if not ismodule(getattr(module, own))]
    return _title(name) + f".. automodule:: {name}\n\n" + "".join(entries)


def _entry(path: str) -> str:
    module, _, name = path.rpartition(".")
    if isclass(getattr(import_module(module), name)):
        return f".. autoclass:: {path}\n   :members:\n\n"
    return f".. autofunction:: {path}\n\n"
