"""The binary files of research loggers, as tables of true sample times and signals in stated units."""

from harlab.recordings.files import File
from harlab.recordings.loggers.actfast_sheet import ActfastSheet
from harlab.recordings.loggers.actigraph import ActigraphSheet
from harlab.recordings.loggers.axivity import AxivitySheet
from harlab.recordings.loggers.sheet import LoggerSheet


def open_logger(file: File, hold_sleep: bool) -> LoggerSheet | None:
    start, name = file.read(16), file.name.lower().removesuffix(".gz")
    if name.endswith(".cwa") or start.startswith(b"MD\xfc\x03"):
        return AxivitySheet(file)
    if start.startswith(b"Device Identity"):
        return ActfastSheet(file)
    return ActigraphSheet(file, hold_sleep) if name.endswith(".gt3x") else None
