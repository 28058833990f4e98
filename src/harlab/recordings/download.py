"""Fetching a public dataset once, and checking its hash."""

import logging
from contextlib import ExitStack
from pathlib import Path

from filelock import FileLock

from harlab._support.console import progress, say
from harlab.errors import HarlabError

_RETRIES = 3  # after 1, 2 and 3 s


class _Bar(ExitStack):
    """harlab's progress display, with the methods that pooch expects."""

    total = 0

    def __init__(self, description: str) -> None:
        super().__init__()
        self._advance = self.enter_context(progress(description, 1.0))

    def update(self, size: int) -> None:
        self._advance(size / self.total if self.total else 0)

    def reset(self) -> None:
        self.total = 0


def download(url: str, sha256: str, path: Path) -> Path:
    """Return ``path``, fetching it first if it is absent or damaged. A failed attempt is repeated."""
    import pooch

    if path.exists() and pooch.file_hash(str(path)) == sha256:  # before the lock, which may be another user's
        return path
    pooch.get_logger().setLevel(logging.ERROR)
    path.parent.mkdir(parents=True, exist_ok=True)
    source = pooch.Pooch(path.parent, "", {path.name: f"sha256:{sha256}"}, {path.name: url}, retry_if_failed=_RETRIES)
    remedy = "Try again, or download the dataset yourself and pass data.root=ZIP_OR_FOLDER."
    with FileLock(path.with_suffix(".lock")), _Bar(f"Downloading {path.name}") as bar:
        say(f"Downloading {url}")
        try:
            source.fetch(path.name, downloader=pooch.HTTPDownloader(progressbar=bar, chunk_size=1 << 18, timeout=30))
        except OSError as error:
            status = getattr(getattr(error, "response", None), "status_code", None)
            cause = f"HTTP {status}" if status else type(error).__name__
            raise HarlabError(f"The download of {url} failed ({cause}). {remedy}") from None
        except ValueError:
            raise HarlabError(f"The download of {url} has the wrong SHA-256 hash. {remedy}") from None
        # pooch's temporary file is its owner's alone. Whoever may use the folder may use the download.
        path.chmod(path.parent.stat().st_mode & 0o666)
    return path
