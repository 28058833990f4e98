"""Sensor Logger: a table for each sensor of the phone, and of any watch or headphones."""

import re
from collections.abc import Iterator

from harlab.recordings.formats.source import Source
from harlab.recordings.tables.columns import squashed
from harlab.recordings.tables.layout import NoSignalError
from harlab.recordings.tables.plain import SI, PlainTable
from harlab.recordings.tables.platforms import metadata_cells

_WATCH = re.compile("wristmotion|watch(?=acc|total|grav|gyro|mag|ori)")
_NO_PLATFORM = "No Metadata.csv names the platform. If it is iOS and standardisation was off, set reverse_acc=true."


def sensor_logger(source: Source) -> Iterator[PlainTable]:
    watch = [file for file in source.others if _WATCH.search(squashed(file.stem))]
    if not source.names:
        if watch and len(source.text.split()) < 2 and not source.holds_tables:  # the phone need not have recorded
            raise NoSignalError(f"{source.file.location} has no samples. Export it again.")
        return
    about = set().union(*map(metadata_cells, source.others))
    has_switch = bool(about & {"standardisation", "standardization"})
    if not has_switch and not source.has_columns(r"\bsecondselapsed\b"):
        return
    standardised = has_switch and bool(about & {"true", "wahr", "yes"})  # Android's sign and m/s² throughout
    worn = "watch" if source.file in watch else "headphones" if "headphone" in source.file.stem.lower() else "phone"
    names, notes = source.names, []
    if source.has_columns(r"\bgravityx\b"):
        # Apple's watch gives its acceleration in the unit of its gravity. Its headphones do not.
        unit = " (g)" if worn == "headphones" and not standardised else ""
        names = [f"linear {own}{unit}" if re.fullmatch("acceleration[xyz]", squashed(own)) else own for own in names]
        notes = [_NO_PLATFORM] * (not about & {"ios", "android"} and source.options.reverse_acc is None)
    ios = False if standardised else None
    yield PlainTable(source.table, "Sensor Logger", names=names, units=SI, ios=ios, worn=worn, notes=notes)
