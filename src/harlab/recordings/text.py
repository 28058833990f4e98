"""Decoding text files. Every reader gets its UTF-8 from here."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from charset_normalizer import from_bytes

from harlab.errors import HarlabError, require, warn
from harlab.recordings.files import File

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE = 1 << 16
BLOCK_BYTES = 32 << 20


def read_utf8(file: File, encoding: str | None = None) -> tuple[bytes, str]:
    """The file as UTF-8 with LF or CRLF line ends, and the encoding that it was in."""
    text, encoding = _as_utf8(file.read(), file, encoding)
    require(text[:_SAMPLE].strip(), f"{file.location}, line 1: the file is empty. Export it again.")
    return text, encoding


def utf8_blocks(file: File, encoding: str | None = None) -> Iterator[tuple[bytes, str]]:
    """The same in blocks of whole lines, for a file of any size."""
    blocks = file.blocks(BLOCK_BYTES)
    held = next(blocks, b"")
    if len(held) < BLOCK_BYTES:
        yield read_utf8(replace(file, content=held), encoding)
        return
    wide = encoding or _marked_encoding(held) or _wide_encoding(held[:_SAMPLE])
    if not re.match("utf-?(16|32)", wide or "", re.IGNORECASE):
        wide = None
    n_lines, rest = 0, b""
    for block in _narrowed(chain([held], blocks), wide, file) if wide else chain([held], blocks):
        end = block.rfind(b"\n") + 1 or block.rfind(b"\r") + 1
        if not end:
            rest += block
            require(len(rest) < BLOCK_BYTES, f"{file.location}, line {n_lines + 1}: this line is too long for a row.")
            continue
        text, found = _as_utf8(rest + block[:end], file, "utf-8" if wide else encoding, n_lines)
        rest, n_lines = block[end:], n_lines + text.count(b"\n")
        yield text, wide or found
    if rest.strip():
        yield _as_utf8(rest, file, "utf-8" if wide else encoding, n_lines)


def text_start(file: File) -> str:
    """Enough to recognise a format by. What is no text is left out."""
    head = file.read(_SAMPLE)
    text = head.decode(_marked_encoding(head) or _wide_encoding(head) or "utf-8", errors="ignore")
    return re.sub("\r+\n?", "\n", text).replace("\0", " ")


def _narrowed(blocks: Iterator[bytes], encoding: str, file: File) -> Iterator[bytes]:
    try:
        yield from map(str.encode, codecs.iterdecode(blocks, encoding))
    except (LookupError, UnicodeError):
        raise HarlabError(f"{file.location} is not valid {encoding}. Set `encoding`.") from None


def _as_utf8(data: bytes, file: File, encoding: str | None, lines_before: int = 0) -> tuple[bytes, str]:
    encoding = encoding or _marked_encoding(data) or _unmarked_encoding(data, file)
    try:
        if encoding != "utf-8" or not data.isascii():
            data = data.decode(encoding).removeprefix("\ufeff").encode()
    except LookupError:
        raise HarlabError(f"Unknown encoding '{encoding}'. Use a name such as utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + lines_before + 1
        raise HarlabError(f"{file.location}, line {line}: not valid {encoding}. Set `encoding`.") from None
    head = data[:_SAMPLE]
    if b"\0" in head:  # some loggers pad their preamble so
        data = data.replace(b"\0", b" ")
    if head.count(b"\r") > head.count(b"\r\n") + 1:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return (data[:-1] if data.endswith(b"\x1a") else data), encoding


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def _wide_encoding(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.01 * len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _unmarked_encoding(data: bytes, file: File) -> str:
    head = data[:_SAMPLE]
    if wide := _wide_encoding(head):
        return wide
    controls = len(head) - len(head.translate(None, bytes({*range(32)} - {*b"\0\t\n\r\f\x1a"})))
    if controls > 0.01 * len(head) or head.count(0) > 0.1 * len(head):
        raise HarlabError(f"{file.location}, line 1: this is a binary file. Export it as CSV or Parquet.")
    if data.isascii():
        return "utf-8"
    try:
        data.decode()
    except UnicodeDecodeError:
        return _code_page(b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE], file)
    return "utf-8"


def _code_page(text: bytes, file: File) -> str:
    """Western text has its few accents among plain letters. Only other scripts give a detector enough."""
    lenient = text.decode(errors="replace")
    if sum(not character.isascii() for character in lenient) > 3 * lenient.count("\ufffd"):
        return "utf-8"  # with a stray byte, whose line the caller names
    marked = bytes(byte >= 0x80 for byte in text)
    if b"\1\1\1\1" not in marked:
        try:
            text.decode("cp1252")
            return "cp1252"
        except UnicodeDecodeError:
            pass
    best = from_bytes(text).best()
    encoding = best.encoding if best else "latin-1"
    warn(f"{file.name} is in a legacy code page, and was read as {encoding}. If names look wrong, set `encoding`.")
    return encoding
