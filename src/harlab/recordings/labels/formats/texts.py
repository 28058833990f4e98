"""What the formats share: JSON from a user, and names with characters that a format cannot hold."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from harlab.errors import HarlabError

NOT_IN_XML = r"\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff"
NOT_IN_A_LINE = r"\x00-\x1f\x85\u2028\u2029\ud800-\udfff"
_CODE = "u([0-9a-f]{4})"


@contextmanager
def json_in(text: str, location: str, tool: str) -> Iterator[Any]:
    """Yields the content. If the block finds it to have another shape, the error names the file."""
    try:
        yield json.loads(text)
    except HarlabError:
        raise
    except json.JSONDecodeError as error:
        raise HarlabError(f"{location}, line {error.lineno}: not valid JSON ({error.msg}). Export it again.") from None
    except (LookupError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise HarlabError(f"{location} is not as {tool} writes it ({error!r}). Export it again.") from None


def escaped(name: str, forbidden: str) -> str:
    r"""With ``\u0009`` and the like for the forbidden characters, and for white space at either end."""
    return re.sub(rf"[{forbidden}]|\A\s|\s\Z|\\(?={_CODE})", lambda found: f"\\u{ord(found[0]):04x}", name)


def unescaped(text: str) -> str:
    return re.sub(rf"\\{_CODE}", lambda found: chr(int(found[1], 16)), text.strip())
