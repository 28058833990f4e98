"""The files that describe a BIDS motion file, by the standard's principle of inheritance."""

from harlab.errors import HarlabError
from harlab.recordings.files import File, neighbours
from harlab.recordings.formats.source import Source

_LEVELS = 3  # from motion/ up through the session and the subject to the dataset


def sidecars(file: File, suffix: str) -> list[File]:
    """Those that apply, the nearest first: each part of such a name, like ``task-walk``, is in the file's own."""
    *own, last = file.name.rpartition("/")[2].lower().removesuffix(".gz").split("_")
    if last != "motion.tsv":
        return []
    named = ((other, other.name.lower().split("_")) for other in neighbours(file, _LEVELS))
    found = [other for other, parts in named if parts[-1] == suffix and set(parts[:-1]) <= set(own)]
    return sorted(found, key=lambda other: (-other.location.count("/"), -other.name.count("_")))


def channel_list(source: Source) -> File | None:
    """A motion file without one is refused, unless it has a header or the user describes it."""
    if found := sidecars(source.file, "channels.tsv"):
        return found[0]
    is_described = source.options.columns or source.options.rate_hz
    name = source.file.name.lower()
    if "tracksys-" in name and "_motion.tsv" in name and not is_described and not source.table.has_header:
        raise HarlabError(
            f"{source.file.location} has no _channels.tsv. Put it beside it, or set `columns` and `rate_hz`."
        )
    return None
