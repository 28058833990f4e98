"""Which files may hold a signal, by their names."""

import re

_LOGGERS = "cwa|bin|gt3x|agd"
# In a folder, the first group that gives a signal is read. Files of the later ones are taken for copies or notes.
ENDINGS = ("csv|tsv|txt|dat|log|tab|parquet|pq", f"xls[xm]?|jsonl?|ndjson|{_LOGGERS}", "cbor|np[yz]|mat|h5|hdf5?")


def has_ending(name: str, endings: str) -> bool:
    return bool(re.search(rf"\.({endings})(\.gz)?$", name, re.IGNORECASE))


def is_loggers(name: str) -> bool:
    return has_ending(name, _LOGGERS)


def may_hold_motion(name: str) -> bool:
    return has_ending(name, "|".join(ENDINGS))
