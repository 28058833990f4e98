"""Known formats. An *adapter* is a function of a ``Source``: it yields a ``PlainTable`` if the file is of its format.

docs/extending.md shows how to write one.
"""

from collections.abc import Callable, Iterable

import polars as pl

from harlab.errors import HarlabError, first_paragraph, require
from harlab.recordings.files import File
from harlab.recordings.formats.activity_counts import activity_counts
from harlab.recordings.formats.apps import physics_toolbox, sensorlog
from harlab.recordings.formats.bids import bids_motion
from harlab.recordings.formats.edge_impulse import edge_impulse
from harlab.recordings.formats.empatica import empatica
from harlab.recordings.formats.fit import fit_table
from harlab.recordings.formats.geneactiv import geneactiv_csv
from harlab.recordings.formats.hdf5 import hdf5
from harlab.recordings.formats.loggers import logger
from harlab.recordings.formats.matlab import matlab
from harlab.recordings.formats.movesense import movesense
from harlab.recordings.formats.numpy_files import numpy_file
from harlab.recordings.formats.packet_rows import packet_rows
from harlab.recordings.formats.polar import polar
from harlab.recordings.formats.sensor_logger import sensor_logger
from harlab.recordings.formats.serial_log import serial_log
from harlab.recordings.formats.source import Source
from harlab.recordings.formats.xsens import xsens
from harlab.recordings.tables.plain import PlainTable
from harlab.recordings.tables.sheet import Sheet

__all__ = ["PlainTable", "Source"]

Adapter = Callable[[Source], Iterable[PlainTable]]

ADAPTERS: tuple[Adapter, ...] = (
    *(logger, numpy_file, hdf5, matlab, edge_impulse, movesense),
    *(serial_log, fit_table, packet_rows, activity_counts, bids_motion, geneactiv_csv, empatica, polar),
    *(sensor_logger, physics_toolbox, sensorlog, xsens),
)


def tables_of(source: Source, own_only: bool = False) -> dict[File, PlainTable]:
    """From the first adapter that knows the file, the user's own first. Each of several tables gets a file's name.

    A table that none knows states nothing. A workbook or JSON that none knows gives none: see ``Source.parts``.
    """
    own = source.options.own_adapters()
    for adapter in own if own_only else (*own, *ADAPTERS):
        if tables := _adapted(adapter, source):
            source.by_own_adapter = adapter in own
            if len(tables) == 1:
                return {source.file: tables[0]}
            return {source.part(table.part or str(k)): table for k, table in enumerate(tables, 1)}
    return {} if own_only or source.holds_tables else {source.file: PlainTable(source.table)}


def _adapted(adapter: Adapter, source: Source) -> list[PlainTable]:
    failure = f"{source.file.location} cannot be read by the adapter {getattr(adapter, '__name__', adapter)}"
    try:
        found = adapter(source)
        tables: list[PlainTable] = [found] if isinstance(found, PlainTable) else list(found or ())
    except HarlabError:
        raise
    except Exception as error:
        reason = f"{type(error).__name__}: {first_paragraph(error)[:200]}"
        raise HarlabError(f"{failure} ({reason}). The file may be damaged.") from error
    require(
        all(isinstance(table, PlainTable) and isinstance(table.cells, Sheet | pl.DataFrame) for table in tables),
        f"{failure}, which must yield a PlainTable of source.table or of a Polars frame.",
    )
    return tables
