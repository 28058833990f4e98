"""Writing files so that a killed process leaves either the old content or the new."""

import json
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xxhash

from harlab.errors import HarlabError

if TYPE_CHECKING:
    import polars as pl


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path, which replaces ``path`` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except ValueError as error:
        raise HarlabError(f"{path} is damaged ({error}). Delete it and repeat the training command.") from None


def write_csv(path: Path, table: "pl.DataFrame") -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    import polars as pl

    formula = r"^([=+\-@\t\r])"
    text = pl.col(pl.String)
    table = table.with_columns(text.str.replace(formula, "'$1"))
    with atomic(path) as scratch:
        table.rename(lambda name: re.sub(formula, r"'\1", name)).write_csv(scratch)


def digest(*parts: Any) -> str:
    """A short hash of arrays and of values that JSON can hold."""
    state = xxhash.xxh3_64()
    for part in parts:
        if hasattr(part, "flags"):
            state.update(f"{part.dtype}{part.shape}".encode())
            state.update(part.ravel().view("u1"))
        else:
            state.update(json.dumps(part, sort_keys=True, default=str).encode())
    return state.hexdigest()


def file_name(text: str) -> str:
    """A name that is safe on any file system. Different texts give different names."""
    safe = re.sub(r"[^\w=,.+-]+", "_", text, flags=re.ASCII).strip(".")[:100]
    return safe if safe == text else f"{safe}-{digest(text)[:6]}"


def check_version(found: object, supported: int, path: Path) -> None:
    if not isinstance(found, int):
        raise HarlabError(f"{path} was not written by harlab: it has no format version.")
    if found > supported:
        raise HarlabError(f"{path} has format {found}; this harlab reads up to {supported}. Upgrade harlab.")
