"""Learned state as tensors and plain values, so that a checkpoint loads with ``weights_only=True``."""

import io
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch

from harlab._support.parts import locate
from harlab.errors import HarlabError

_TRUSTED_PACKAGES = ("sklearn.", "numpy.", "scipy.", "harlab.models.")


def pack(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, torch.Tensor) or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, np.ndarray):
        if value.dtype.kind in "OU":
            return {"__texts__": value.tolist()}
        return {"__array__": torch.from_numpy(np.array(value, order="C"))}
    if isinstance(value, list | tuple):
        return [pack(item) for item in value]
    if isinstance(value, Mapping):
        return {_plain_key(key): pack(item) for key, item in value.items()}
    from skops.io import dumps

    packed = dumps(value, compression=zipfile.ZIP_DEFLATED, compresslevel=1)
    return {"__skops__": torch.frombuffer(bytearray(packed), dtype=torch.uint8)}


def _plain_key(key: Any) -> Any:
    if isinstance(key, tuple):
        return tuple(map(_plain_key, key))
    return key.item() if isinstance(key, np.generic) else key


def check_loadable(name: str, value: Any) -> Any:
    """``pack(value)``, after a trial has shown that it loads again."""
    try:
        packed = pack(value)
        torch.save(_sample_of(packed), buffer := io.BytesIO())
        torch.load(io.BytesIO(buffer.getvalue()), weights_only=True)
        unpack(packed, trust=True)
    except Exception as error:  # pickle, torch and skops each fail in several ways
        raise HarlabError(
            f"The model's attribute {name} cannot be stored so that it loads again ({type(error).__name__}). "
            "Keep arrays, tensors, plain values and scikit-learn estimators in it, or drop the _ from its name."
        ) from error
    return packed


def _sample_of(packed: Any) -> Any:
    """The same structure without the plain tensors, which always load and may be large."""
    if isinstance(packed, dict):
        return {key: _sample_of(item) for key, item in packed.items()}
    if isinstance(packed, list):
        return [_sample_of(item) for item in packed]
    return None if type(packed) is torch.Tensor else packed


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
