"""A folder, a zip or a single file as one flat list. Archives are read in memory and never unpacked."""

import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any

from harlab._support.names import natural_order
from harlab.errors import HarlabError

MAX_UNPACKED_BYTES = 4 << 30  # for one file; a week of six channels at 50 Hz is about 2 GiB of text
MAX_ARCHIVE_BYTES = 64 << 30
_MAX_PACKING_RATIO = 200  # for a file above 256 MiB; sensor text packs 3 to 30 times
_MAX_NESTING = 2
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, gzip.BadGzipFile, RuntimeError, UnicodeError)


@dataclass(frozen=True)
class File:
    name: str  # from the root, with forward slashes
    location: str  # for messages; the path, unless the file is in an archive
    member: tuple[zipfile.ZipFile, zipfile.ZipInfo] | None = None
    content: bytes | None = field(default=None, repr=False)  # of a table that was taken out of a workbook or JSON

    @property
    def container(self) -> Path:
        """The file on disk that this is, or that it lies in."""
        return next(path for path in (Path(self.location), *Path(self.location).parents) if path.is_file())

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name.removesuffix(".gz")).stem

    @property
    def size(self) -> int:
        """The bytes that it takes, in an archive once unpacked."""
        if self.content is not None:
            return len(self.content)
        return self.member[1].file_size if self.member else Path(self.location).stat().st_size

    def _open(self) -> IO[bytes]:
        if self.content is not None:
            return io.BytesIO(self.content)
        return self.member[0].open(self.member[1]) if self.member else Path(self.location).open("rb")

    def blocks(self, size: int) -> Generator[bytes, None, None]:
        """The content, with any gzip layer removed. Only the last block is shorter than ``size``."""
        try:
            with self._open() as file:
                packed = file.read(2) == b"\x1f\x8b"
                file.seek(0)
                stream: Any = gzip.GzipFile(fileobj=file) if packed else file
                while block := stream.read(size if packed else min(size, self.size + 1)):
                    if packed:
                        _check_size(self.location, stream.tell(), self.size)
                    yield block
        except _ARCHIVE_ERRORS as error:
            raise HarlabError(f"{self.location} cannot be unpacked ({error}). Get a new copy.") from None
        except OSError as error:
            raise HarlabError(f"{self.location} cannot be read: {error.strerror}.") from None

    def read(self, most: int = -1) -> bytes:
        """The content, or its first ``most`` bytes."""
        with closing(self.blocks(most if most > 0 else 1 << 26)) as blocks:
            return next(blocks, b"") if most > 0 else b"".join(blocks)


def _check_size(location: str, size: int, packed_size: int) -> None:
    if size > min(MAX_UNPACKED_BYTES, max(256 << 20, _MAX_PACKING_RATIO * packed_size)):
        raise HarlabError(
            f"{location} unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GiB or "
            f"{_MAX_PACKING_RATIO} times its size. If it is a real recording, unpack it yourself."
        )


def list_files(root: str | Path) -> list[File]:
    """Every file under ``root`` in natural order, without hidden files and macOS's leftovers."""
    path = Path(root).expanduser()
    if path.is_dir():
        files = list(_walk(str(path), ""))
    elif path.is_file():
        files = open_archive(File(path.name, str(path)))
    else:
        raise HarlabError(f"{path} does not exist. Check the path.")
    return sorted(files, key=lambda file: natural_order(file.name))


def open_archive(file: File, prefix: str = "", depth: int = 1) -> list[File]:
    """The members of a zip and of the zips within it. Any other file is returned alone."""
    if not file.name.lower().endswith(".zip") or depth > _MAX_NESTING:
        return [file]
    try:
        archive = zipfile.ZipFile(io.BytesIO(file.read()) if file.member else file.location)
    except _ARCHIVE_ERRORS as error:
        raise HarlabError(f"{file.location} is not a whole zip archive ({error}). Get a new copy.") from None
    if sum(info.file_size for info in archive.infolist()) > MAX_ARCHIVE_BYTES:
        raise HarlabError(f"{file.location} unpacks to more than the limit of {MAX_ARCHIVE_BYTES >> 30} GiB.")
    members = []
    for info in archive.infolist():
        name = info.filename.replace("\\", "/")
        if not name.endswith("/") and not any(_is_hidden(part) for part in name.split("/") if part != "."):
            member = File(prefix + name, f"{file.location}/{name}", (archive, info))
            _check_size(member.location, info.file_size, info.compress_size)
            members += open_archive(member, f"{member.name}/", depth + 1)
    return members


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def _walk(folder: str, prefix: str, above: tuple[str, ...] = ()) -> Iterator[File]:
    if (real := os.path.realpath(folder)) in above:  # a link back to a parent
        return
    for entry in os.scandir(folder):
        if _is_hidden(entry.name):
            continue
        if entry.is_dir():
            yield from _walk(entry.path, f"{prefix}{entry.name}/", (*above, real))
        elif entry.is_file():
            yield File(prefix + entry.name, entry.path)


def neighbours(file: File, levels_up: int = 0) -> list[File]:
    """The files in the same folder and in some above it, the nearest first, on disk or within its archive."""
    if not file.member:
        folders = Path(file.location).absolute().parents[: levels_up + 1] if file.content is None else ()
        return [File(path.name, str(path)) for folder in folders for path in sorted(folder.glob("*")) if path.is_file()]
    archive, own = file.member
    paths = {info: PurePosixPath(info.filename.replace("\\", "/")) for info in archive.infolist() if not info.is_dir()}
    base = file.location.removesuffix(own.filename.replace("\\", "/"))
    return [
        File(path.name, f"{base}{path}", (archive, info))
        for folder in paths[own].parents[: levels_up + 1]
        for info, path in paths.items()
        if path.parent == folder
    ]


def signature(root: str | Path) -> list[tuple[str, int, int, int]]:
    """The path, size and times of each file: it changes whenever any content does."""
    path = Path(root).expanduser().resolve()
    locations = [file.location for file in _walk(str(path), "")] if path.is_dir() else [str(path)]
    stats = zip(locations, map(os.stat, locations), strict=True)
    return sorted((location, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for location, s in stats)


def matching(files: list[File], pattern: str) -> list[tuple[File, re.Match[str]]]:
    """The files whose path ends with ``pattern``, so the root may be at any level above them."""
    regex = re.compile(f"(?:^|/){pattern}$", re.IGNORECASE)
    found = ((file, regex.search(file.location.replace("\\", "/"))) for file in files)
    return [(file, match) for file, match in found if match]
