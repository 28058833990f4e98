"""Names as words, however they are spelled."""

import re
import unicodedata


def words(text: str) -> str:
    """Lower-case words without accents: ``userAccélération_X`` gives ``user acceleration x``."""
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))
