"""The convention for learned state: it lives in attributes whose names end with an underscore."""

from typing import Any


def fitted_state(part: object) -> dict[str, Any]:
    return {name: value for name, value in vars(part).items() if name.endswith("_") and name[0] != "_"}


def restore_state(part: object, state: dict[str, Any]) -> None:
    vars(part).update({name: value for name, value in state.items() if name.endswith("_") and name[0] != "_"})
