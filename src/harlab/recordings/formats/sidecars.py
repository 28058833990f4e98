"""The files that describe a BIDS motion file, by the standard's principle of inheritance."""

from harlab.recordings.files import File, neighbours

_LEVELS = 3  # from motion/ up through the session and the subject to the dataset


def sidecars(file: File, suffix: str) -> list[File]:
    """Those that apply, the nearest first: each part of such a name, like ``task-walk``, is in the file's own."""
    *own, last = file.name.rpartition("/")[2].lower().removesuffix(".gz").split("_")
    if last != "motion.tsv":
        return []
    named = ((other, other.name.lower().split("_")) for other in neighbours(file, _LEVELS))
    found = [other for other, parts in named if parts[-1] == suffix and set(parts[:-1]) <= set(own)]
    return sorted(found, key=lambda other: (-other.location.count("/"), -other.name.count("_")))
