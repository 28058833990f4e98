"""Names that differ only in letter case, in how an accent is encoded, or as 1 and 1.0 do, are one name."""

import re
from unicodedata import normalize

from harlab.errors import require, warn

_NO_LABEL = ("", "na", "n/a", "#n/a", "nan", "<na>")
_STRUCTURE = re.compile(r"""\[\s*(["'{\[].*|[-\d.,\s]*)\]|\{\s*(["'].*)?\}""", re.DOTALL)
_FILE = re.compile(
    r".+\.(eaf|labels|jsonl?|[ct]sv|txt|xlsx?|ods|xml|ya?ml|textgrid|boris|aup3?|srt|vtt|mat|np[yz]|zip"
    r"|mp[34]|m4[av]|mov|avi|mkv|wav)",
    re.IGNORECASE,
)


def label_in(cell: str, place: str) -> str:
    """A cell as a label. It is empty for what spreadsheets and statistics programs write where there is none."""
    require(
        not _STRUCTURE.fullmatch(cell),
        f"{place}: the label {cell[:40]} is a list or a record, not a name. "
        "Write one name, or choose another column with data.label_column.",
    )
    require(
        not _FILE.fullmatch(cell),
        f"{place}: the label {cell} is a file's name. Write a class here, or name a file of labels in the manifest's "
        "column 'labels'. docs/annotations.md has the formats.",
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
