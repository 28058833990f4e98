"""Sensor Logger: a table for each sensor of the phone, and of any watch or headphones."""

import re
from collections.abc import Iterator

from harlab.recordings.formats.apps import SI
from harlab.recordings.formats.source import Source
from harlab.recordings.tables.columns import squashed
from harlab.recordings.tables.plain import PlainTable
from harlab.recordings.tables.platforms import metadata_cells

_WORN = {"wristmotion": "watch", "watch(?=acc|total|grav|gyro|mag|ori)": "watch", "headphone": "headphones"}
_NO_PLATFORM = "No Metadata.csv names the platform. If it is iOS and standardisation was off, set reverse_acc=true."


def sensor_logger(source: Source) -> Iterator[PlainTable]:
    if not source.names:
        return
    about = set().union(*map(metadata_cells, source.others))
    has_switch = bool(about & {"standardisation", "standardization"})
    if not has_switch and not source.has_columns(r"\bsecondselapsed\b"):
        return
    standardised = has_switch and bool(about & {"true", "wahr", "yes"})  # Android's sign and m/s² throughout
    worn = next((own for name, own in _WORN.items() if re.search(name, squashed(source.file.stem))), "phone")
    names = source.names
    if source.has_columns(r"\bgravityx\b"):
        # Apple's watch gives its acceleration in the unit of its gravity. Its headphones do not.
        unit = " (g)" if worn == "headphones" and not standardised else ""
        names = [
            f"linear {name}{unit}" if re.fullmatch("acceleration[xyz]", squashed(name)) else name for name in names
        ]
    notes = [_NO_PLATFORM] * (not about and source.options.reverse_acc is None and source.has_columns(r"\bgravityx\b"))
    ios = False if standardised else None
    yield PlainTable(source.table, "Sensor Logger", names=names, units=SI, ios=ios, worn=worn, notes=notes)
