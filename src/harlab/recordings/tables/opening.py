"""Which reader a file gets. Its content decides, and its name only where that is too little."""

import re

from harlab.errors import HarlabError, require
from harlab.recordings.files import File
from harlab.recordings.loggers import open_logger
from harlab.recordings.tables.devices import ACTIVITY_COUNTS
from harlab.recordings.tables.json_tables import json_tables
from harlab.recordings.tables.layout import HeaderScore
from harlab.recordings.tables.options import ReadOptions
from harlab.recordings.tables.parquet_sheet import ParquetSheet
from harlab.recordings.tables.sheet import Sheet
from harlab.recordings.tables.text_sheet import TextSheet
from harlab.recordings.tables.workbook import workbook_tables

PLAIN_TABLE = re.compile(r"\.(csv|tsv|txt|dat|log|tab|parquet|pq)(\.gz)?$", re.IGNORECASE)
_WORKBOOK = re.compile(r"\.xls[xm]?$", re.IGNORECASE)
_JSON = re.compile(r"\.(jsonl?|ndjson)(\.gz)?$", re.IGNORECASE)
_LOGGER = re.compile(r"\.(cwa|bin|gt3x|agd)(\.gz)?$", re.IGNORECASE)


def is_loggers(name: str) -> bool:
    return bool(_LOGGER.search(name))


def may_hold_motion(name: str) -> bool:
    return any(pattern.search(name) for pattern in (PLAIN_TABLE, _WORKBOOK, _JSON, _LOGGER))


def tables_in(file: File, encoding: str | None) -> list[File]:
    """Each table of a workbook or of JSON as a CSV file in memory, named after it. Any other file is its own."""
    if _WORKBOOK.search(file.name):
        return workbook_tables(file)
    if _JSON.search(file.name) or _is_json(file.read(1 << 14)):
        return json_tables(file, encoding)
    return [file]


def _is_json(head: bytes) -> bool:
    """It is not if other text follows an object, which is then a table's preamble."""
    return bool(re.match(rb'\s*(\[\s*)?\{\s*"', head)) and not re.search(rb"\}[ \t\r]*\n\s*[^\s{}\[\],]", head)


def open_sheet(file: File, options: ReadOptions, score: HeaderScore) -> Sheet:
    if logger := open_logger(file, options.hold_sleep is not False):
        return logger
    start = file.read(16)
    if start.startswith(b"SQLite") and _LOGGER.search(file.name):
        raise HarlabError(f"{file.location}: {ACTIVITY_COUNTS}")
    require(
        not start.startswith(b"PK\x03\x04"),
        f"{file.location}, line 1: this is a workbook or an archive. Name it .xlsx or .zip.",
    )
    return ParquetSheet(file) if start.startswith(b"PAR1") else TextSheet(file, options, score)
