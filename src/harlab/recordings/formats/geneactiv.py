"""The CSV that GENEActiv's software makes: 100 lines of preamble, and then rows without a header."""

import re
from collections.abc import Iterator

from harlab.recordings.formats.source import Source
from harlab.recordings.tables.layout import NoSignalError
from harlab.recordings.tables.plain import PlainTable

_NAMES = ("time", "acc_x (g)", "acc_y (g)", "acc_z (g)", "light", "button", "temperature")
_COLUMNS_OF_EPOCHS = 12  # with the sum of magnitudes, standard deviations and the peak of light


def geneactiv_csv(source: Source) -> Iterator[PlainTable]:
    if not re.search(r"^\W*Device Type\W+GENEActiv", source.text[:4096], re.IGNORECASE | re.MULTILINE):
        return
    table = source.table
    if len(table.names) == _COLUMNS_OF_EPOCHS and not source.options.columns:
        raise NoSignalError(f"{table.place}: these are means of epochs, and no motion signal. Export the raw data.")
    names = () if table.has_header else [*_NAMES, *table.names[len(_NAMES) :]][: len(table.names)]
    yield PlainTable(table, "GENEActiv", names=names, local_clock=True)
