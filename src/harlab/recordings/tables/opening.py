"""Which files may hold tables, and the tables within a workbook or JSON."""

import re

from harlab.recordings.files import File
from harlab.recordings.tables.json_tables import is_json, json_tables, read_json
from harlab.recordings.tables.workbook import is_workbook, workbook_tables

_LOGGERS = "cwa|bin|gt3x|agd"
# In a folder, the first group that gives a signal is read. Files of the later ones are taken for copies or notes.
ENDINGS = ("csv|tsv|txt|dat|log|tab|parquet|pq", f"xls[xm]?|jsonl?|ndjson|{_LOGGERS}", "cbor|np[yz]|mat|h5|hdf5?")


def has_ending(name: str, endings: str) -> bool:
    return bool(re.search(rf"\.({endings})(\.gz)?$", name, re.IGNORECASE))


def is_loggers(name: str) -> bool:
    return has_ending(name, _LOGGERS)


def may_hold_motion(name: str) -> bool:
    return has_ending(name, "|".join(ENDINGS))


def tables_in(file: File, encoding: str | None) -> list[File]:
    """Each table of a workbook or of JSON as a CSV file in memory, named after it. Any other file is its own."""
    if is_workbook(file):
        return workbook_tables(file)
    return json_tables(file, read_json(file, encoding)) if is_json(file) else [file]
