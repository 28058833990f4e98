"""Hashes of source code, so that whatever was computed and cached by older code is not used again."""

import ast
import inspect
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from importlib.machinery import PathFinder
from importlib.metadata import version
from importlib.util import resolve_name
from pathlib import Path
from types import CodeType

from harlab._support.storage import digest

_PACKAGE = Path(__file__).parents[1]
_MAKERS = ("signal", "recordings", "segments", "distances", "augmentations", "features", "datamodules")
_LIBRARIES = ("numpy", "scipy", "numba", "polars", "pywavelets", "scikit-learn", "torch")
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))


@cache
def folder_key(folder: Path) -> str:
    """Covers every Python file in and below ``folder``."""
    return digest([path.read_text(encoding="utf-8") for path in sorted(folder.rglob("*.py"))])


@cache
def own_key() -> str:
    """Covers harlab's packages whose results are cached, and the versions of the libraries that they use."""
    return digest([folder_key(_PACKAGE / name) for name in _MAKERS], [version(name) for name in _LIBRARIES])


def package_key() -> str:
    """Covers all of harlab."""
    return folder_key(_PACKAGE)


def code_key(part: object) -> str:
    """Covers a class, or the class of a part. For a user's own, that is its file and all that the file imports."""
    kind = part if isinstance(part, type) else type(part)
    bases = [] if _is_harlabs(kind) else [base for base in kind.__mro__[:-1] if not _is_harlabs(base)]
    return digest(kind.__qualname__, list(map(_class_key, bases)))


def function_key(function: Callable[..., object]) -> str:
    """Covers a user's function: its file and all that the file imports."""
    return digest(getattr(function, "__qualname__", ""), _source_key(function.__module__, [function]))


def _is_harlabs(kind: type) -> bool:
    return kind.__module__.partition(".")[0] == "harlab"


def _class_key(kind: type) -> list[object]:
    return _source_key(kind.__module__, vars(kind).values())


def _source_key(module_name: str, members: Iterable[object]) -> list[object]:
    module = sys.modules.get(module_name)
    if not (file := getattr(module, "__file__", None)) or not Path(file).is_file():  # a notebook, or the prompt
        functions = [value for value in members if inspect.isfunction(value)]
        seen: set[object] = set()
        return [list(_instructions(function.__code__, function.__globals__, seen)) for function in functions]
    found: dict[Path, object] = {}
    _follow(Path(file), getattr(module, "__package__", None) or "", found)
    return list(found.values())


def _instructions(code: CodeType, names: dict[str, object], seen: set[object]) -> Iterator[object]:
    """A function's bytecode and constants, with those of the notebook's functions and numbers that it names."""
    if code in seen:
        return
    seen.add(code)
    yield code.co_code.hex(), code.co_names
    for value in (*code.co_consts, *(names.get(name) for name in code.co_names)):
        if inspect.isfunction(value) and value.__globals__ is names:
            value = value.__code__
        if isinstance(value, CodeType):
            yield from _instructions(value, names, seen)
        elif isinstance(value, int | float | str | tuple):
            yield repr(value)


def _follow(file: Path, package: str, found: dict[Path, object]) -> None:
    """Add the text of ``file`` and of the user's files that it imports. An installed package counts by its version."""
    if file in found or file.is_relative_to(_PACKAGE):
        return
    if found and ({"site-packages", "dist-packages"} & set(file.parts) or file.is_relative_to(_STANDARD_LIBRARY)):
        found[file] = _installed_key(file)
        return
    found[file] = (text := file.read_bytes()).hex()
    for name in _imports(text, package) if file.suffix == ".py" else ():
        for origin, its_package in _files_of(name):
            _follow(origin, its_package, found)


def _installed_key(file: Path) -> list[str]:
    """The names of the ``.dist-info`` folders of a top-level package, which hold its version."""
    package = file.parent if file.name == "__init__.py" else file
    return sorted(path.name for path in package.parent.glob(f"{package.stem}-*-info"))


def _imports(source: bytes, package: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def _files_of(name: str) -> Iterator[tuple[Path, str]]:
    """The file and the package of each level of a dotted name, found without importing anything."""
    parts = name.split(".")
    folders = None
    for depth, part in enumerate(parts):
        if not (spec := PathFinder.find_spec(part, folders)):
            return
        folders = list(spec.submodule_search_locations or ())
        if spec.origin and Path(spec.origin).is_file():
            yield Path(spec.origin), ".".join(parts[: depth + bool(folders)])
