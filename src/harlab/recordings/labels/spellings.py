"""Names that differ only in letter case, in how an accent is encoded, or as 1 and 1.0 do, are one name."""

import re
from unicodedata import normalize

from harlab.errors import require, warn

_NO_LABEL = ("", "na", "n/a", "#n/a", "nan", "<na>")
_STRUCTURE = re.compile(r"""\[\s*["'{].*\]|\{\s*["'].*\}""", re.DOTALL)


def label_in(cell: str, place: str) -> str:
    """A cell as a label. It is empty for what spreadsheets and statistics programs write where there is none."""
    require(
        not _STRUCTURE.fullmatch(cell),
        f"{place}: the label {cell[:40]} is a list or a record, not a name. "
        "Write one name, or choose another column with data.label_column.",
    )
    return "" if cell.casefold() in _NO_LABEL else cell


class Spellings:
    """``P1`` and ``p1`` are one person, who must not end up on both sides of a split."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def first(self, name: str) -> str:
        """The spelling that was seen first."""
        name = re.sub(r"^(-?\d+)[.,]0+$", r"\1", normalize("NFC", name))
        if (first := self._first.setdefault(normalize("NFKC", name).casefold(), name)) != name:
            warn(f"Took '{name}' for '{first}'.")
        return first
