"""Fetching a public dataset once, and checking its hash."""

import logging
from contextlib import ExitStack
from pathlib import Path

from filelock import FileLock

from harlab.console import progress, say
from harlab.errors import HarlabError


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
    """Return ``path``, fetching it first if it is absent or damaged."""
    import pooch

    pooch.get_logger().setLevel(logging.ERROR)
    path.parent.mkdir(parents=True, exist_ok=True)
    remedy = "Try again, or download the dataset yourself and pass data.root=ZIP_OR_FOLDER."
    with FileLock(path.with_suffix(".lock")), _Bar(f"Downloading {path.name}") as bar:
        if not path.exists():
            say(f"Downloading {url}")
        try:
            downloader = pooch.HTTPDownloader(progressbar=bar, chunk_size=1 << 18, timeout=30)
            pooch.retrieve(url, f"sha256:{sha256}", path.name, path.parent, downloader=downloader)
        except OSError as error:
            status = getattr(getattr(error, "response", None), "status_code", None)
            cause = f"HTTP {status}" if status else type(error).__name__
            raise HarlabError(f"The download of {url} failed ({cause}). {remedy}") from None
        except ValueError:
            raise HarlabError(f"The download of {url} has the wrong SHA-256 hash. {remedy}") from None
    return path
