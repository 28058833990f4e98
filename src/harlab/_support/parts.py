"""A part is a class named by the settings, with its arguments."""

import inspect
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any, TypeVar

from hydra.errors import InstantiationException
from hydra.utils import instantiate

from harlab._support.arguments import check_arguments
from harlab.errors import HarlabError, listing, require

Built = TypeVar("Built")
Config = dict[str, Any]  # resolved settings as Hydra composed them, which is how runs and checkpoints store them


@dataclass(frozen=True)
class Part:
    """One node of the settings that has a ``_target_``.

    Attributes:
        key: Its place, such as ``encoder`` or ``callbacks.best``.
        name: The choice of its group that it came from, if any.
    """

    key: str
    target: str
    arguments: Mapping[str, Any] = field(default_factory=dict)
    name: str = ""

    @classmethod
    def of(cls, key: str, node: Any, not_arguments: Collection[str] = ("name",)) -> "Part":
        require(
            isinstance(node, Mapping) and isinstance(node.get("_target_"), str),
            f"The `{key}` settings need a _target_: the class to make.",
        )
        arguments = {name: value for name, value in node.items() if name not in (*not_arguments, "_target_")}
        return cls(key, node["_target_"], arguments, str(node.get("name") or "") if "name" in not_arguments else "")

    @classmethod
    def several(cls, key: str, node: Any) -> tuple["Part", ...]:
        """The parts of a node that names each one, as ``callbacks`` does. A null entry is left out."""
        if isinstance(node, Mapping) and "_target_" in node:
            return (cls.of(key, node, ()),)
        require(
            isinstance(node, Mapping | list | None), f"{key} must name its parts, as in +{key}.NAME._target_=CLASS."
        )
        entries = enumerate(node) if isinstance(node, list) else (node or {}).items()
        return tuple(cls.of(f"{key}.{name}", entry, ()) for name, entry in entries if entry is not None)

    @property
    def node(self) -> Config:
        return {**({"name": self.name} if self.name else {}), "_target_": self.target, **self.arguments}

    def is_a(self, kind: type) -> bool:
        return isinstance(target := locate(self.target), type) and issubclass(target, kind)

    def asks_for(self, argument: str) -> bool:
        """Whether the class takes an argument that the settings leave out."""
        return argument in self._parameters and self.arguments.get(argument) is None

    @property
    def _parameters(self) -> Mapping[str, inspect.Parameter]:
        try:
            return inspect.signature(locate(self.target)).parameters
        except (TypeError, ValueError):  # not callable, or built in
            return {}

    def build(self, kind: type[Built], **facts: Any) -> Built:
        """Make the part, which must be a ``kind``. It is also given those of the ``facts`` that it asks for."""
        facts = {name: value for name, value in facts.items() if self.asks_for(name)}
        arguments = {name: value for name, value in self.arguments.items() if name not in facts}
        check_arguments(locate(self.target), arguments, self.key)
        try:
            built = instantiate({"_target_": self.target, **arguments}, _convert_="all", **facts)
        except InstantiationException as error:
            cause = error.__cause__
            if isinstance(cause, HarlabError):
                raise cause from None
            reason = str(cause or error).strip().partition("\n")[0]
            raise HarlabError(f"The `{self.key}` settings do not work: {reason}") from cause
        require(
            isinstance(built, kind), f"{self.key}._target_ must name a subclass of {kind.__module__}.{kind.__name__}."
        )
        return built

    def check_complete(self, offered: Collection[str]) -> None:
        """Refuse a class that needs an argument which is neither in the settings nor ``offered`` by harlab."""
        missing = [
            name
            for name, parameter in self._parameters.items()
            if parameter.default is parameter.empty
            and parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
            and name not in (*self.arguments, *offered)
        ]
        require(
            not missing or {"_args_", "_partial_"} & set(self.arguments),
            f"{self.target} needs {listing(missing)}. Set that under `{self.key}`, "
            f"or use the names that harlab fills in for this model: {listing(offered)}.",
        )


def locate(name: str) -> Any:
    """What a ``_target_`` names."""
    try:
        return resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        remedy = "Check the name. A file of your own must be in this folder, or on PYTHONPATH."
        raise HarlabError(f"Cannot import {name} ({error}). {remedy}") from None
