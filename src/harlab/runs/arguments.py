"""Checking settings against the annotations of what they configure, so that an error can name its key."""

from collections.abc import Callable, Mapping
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from harlab.errors import require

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
                f"{group}.{key} must be {' or '.join(allowed)}, not {arguments[key]}.",
            )
