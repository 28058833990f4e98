"""Activity monitors' summaries of epochs, which are known only to be refused by name."""

import re

from harlab.errors import HarlabError
from harlab.recordings.formats.source import Source
from harlab.recordings.tables.columns import interpret
from harlab.recordings.tables.counts import ACTIVITY_COUNTS
from harlab.recordings.tables.layout import NoSignalError
from harlab.recordings.tables.opening import is_loggers
from harlab.recordings.tables.plain import PlainTable

_EPOCHS = re.compile(r"Epoch Period \(hh:mm:ss\)\W*(?!00:00:00)\d\d:\d\d:\d\d", re.IGNORECASE)


def activity_counts(source: Source) -> list[PlainTable]:
    if source.head.startswith(b"SQLite") and is_loggers(source.file.name):  # ActiGraph's .agd
        raise HarlabError(f"{source.file.location}: {ACTIVITY_COUNTS}")
    if _EPOCHS.search(source.text[:4096]):
        raise NoSignalError(f"{source.file.location}: {ACTIVITY_COUNTS}")
    has_counts = source.has_columns(r"\baxis1 axis2 axis3\b|\bactivitycounts?\b") and not source.options.columns
    if has_counts and not any(interpret(name).axis for name in source.names):
        raise NoSignalError(f"{source.table.locate()}: {ACTIVITY_COUNTS}")
    return []
