"""Names that differ only in letter case or in how an accent is encoded are one name."""

from unicodedata import normalize

from harlab.errors import warn


class Spellings:
    """``P1`` and ``p1`` are one person, who must not end up on both sides of a split."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def first(self, name: str) -> str:
        """The spelling that was seen first."""
        name = normalize("NFC", name)
        if (first := self._first.setdefault(normalize("NFKC", name).casefold(), name)) != name:
            warn(f"Took '{name}' for '{first}'.")
        return first
