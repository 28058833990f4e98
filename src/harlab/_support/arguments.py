"""Checking settings against the annotations of what they configure, so that an error can name its key."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from harlab.errors import check_choice, require

Typed = TypeVar("Typed")

_KINDS: dict[Any, tuple[str, tuple[type, ...]]] = {
    bool: ("true or false", (bool,)),
    int: ("a whole number", (int,)),
    float: ("a number", (int, float)),
    Mapping: ("a mapping", (dict,)),
    NoneType: ("null", (NoneType,)),
}


def check_arguments(target: Callable[..., Any], arguments: Mapping[str, Any], group: str) -> None:
    """Only numbers, switches and mappings are checked; the parts check the rest themselves."""
    try:
        hints = get_type_hints(target.__init__ if isinstance(target, type) else target)  # type: ignore[misc]
    except NameError:  # a user's annotation that exists only for the type checker
        return
    for key in arguments.keys() & hints.keys():
        options = get_args(hints[key]) if isinstance(hints[key], UnionType) else [hints[key]]
        kinds = [_KINDS.get(get_origin(option) or option) for option in options]
        if all(kinds):
            allowed = dict(filter(None, kinds))
            require(
                any(isinstance(arguments[key], types) for types in allowed.values()),
                f"{group}{'.' * bool(group)}{key} must be {' or '.join(allowed)}, not {arguments[key]}.",
            )


def typed(kind: type[Typed], values: Any, group: str, **checked: Any) -> Typed:
    """The dataclass ``kind`` from the settings of ``group``, and from any fields that are ``checked`` already."""
    require(isinstance(values, Mapping), f"{group} must be a mapping of settings, not {values}.")
    for key in values:
        check_choice(f"setting of {group}", key, [field.name for field in fields(kind)])  # type: ignore[arg-type]
    check_arguments(kind, values, group)
    return kind(**values, **checked)


def subset(config: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    """Those of the keys that ``config`` has."""
    return {key: config[key] for key in keys if key in config}
