"""The binary files of Axivity, GENEActiv and ActiGraph. Their clocks are the wall's, and are never set."""

from collections.abc import Iterator

from harlab.recordings.formats.source import Source
from harlab.recordings.loggers.actfast_sheet import ActfastSheet
from harlab.recordings.loggers.actigraph import ActigraphSheet
from harlab.recordings.loggers.axivity import AxivitySheet
from harlab.recordings.loggers.sheet import LoggerSheet
from harlab.recordings.tables.opening import has_ending
from harlab.recordings.tables.plain import PlainTable


def logger(source: Source) -> Iterator[PlainTable]:
    file = source.file
    sheet: LoggerSheet
    if has_ending(file.name, "cwa") or source.head.startswith(b"MD\xfc\x03"):
        sheet = AxivitySheet(file)
    elif source.head.startswith(b"Device Identity") and b"Device Type," not in source.head:
        sheet = ActfastSheet(file)
    elif has_ending(file.name, "gt3x"):
        sheet = ActigraphSheet(file, source.options.hold_sleep is not False)
    else:
        return
    yield PlainTable(sheet, sheet.maker, local_clock=True)
