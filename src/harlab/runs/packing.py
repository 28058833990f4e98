"""Learned state as tensors and plain values, so that a checkpoint loads with ``weights_only=True``."""

import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch

from harlab.errors import HarlabError
from harlab.runs.settings import locate

_TRUSTED_PACKAGES = ("sklearn.", "numpy.", "scipy.", "harlab.models.")


def pack(value: Any) -> Any:
    if value is None or isinstance(value, bool | int | str | torch.Tensor) or type(value) is float:
        return str(value) if isinstance(value, str) else value
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        if value.dtype.kind in "OU":
            return {"__texts__": value.tolist()}
        return {"__array__": torch.from_numpy(np.array(value, order="C"))}
    if isinstance(value, list | tuple):
        return [pack(item) for item in value]
    if isinstance(value, Mapping):
        return {key: pack(item) for key, item in value.items()}
    from skops.io import dumps

    packed = dumps(value, compression=zipfile.ZIP_DEFLATED, compresslevel=1)
    return {"__skops__": torch.frombuffer(bytearray(packed), dtype=torch.uint8)}


def unpack(value: Any, trust: bool) -> Any:
    match value:
        case {"__array__": tensor}:
            return tensor.numpy()
        case {"__texts__": texts}:
            return np.array(texts)
        case {"__skops__": tensor}:
            return _load_estimator(tensor.numpy().tobytes(), trust)
        case list():
            return [unpack(item, trust) for item in value]
        case dict():
            return {key: unpack(item, trust) for key, item in value.items()}
    return value


def _load_estimator(packed: bytes, trust: bool) -> Any:
    from skops.io import get_untrusted_types, loads

    names = get_untrusted_types(data=packed)
    for name in names:
        if not (trust or (name.startswith(_TRUSTED_PACKAGES) and isinstance(locate(name), type))):
            raise untrusted(name)
    return loads(packed, trusted=names)


def untrusted(name: str) -> HarlabError:
    return HarlabError(
        f"The checkpoint would run {name}, which is not a kind of part that harlab knows. "
        "If you trust its author, pass trust=true."
    )
