"""Edge Impulse's data acquisition format, as JSON or CBOR: ``sensors`` names the columns of ``values``."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from harlab.errors import require
from harlab.recordings.formats.source import Source
from harlab.recordings.tables.opening import has_ending
from harlab.recordings.tables.plain import PlainTable


def edge_impulse(source: Source) -> Iterator[PlainTable]:
    content = source.json
    if has_ending(source.file.name, "cbor"):
        import cbor2

        content = cbor2.loads(source.file.read())
    payload = content.get("payload", content) if isinstance(content, dict) else None
    if not isinstance(payload, dict) or not payload.keys() >= {"interval_ms", "sensors", "values"}:
        return
    names = [f"{own['name']} ({own.get('units') or 'N/A'})".removesuffix(" (N/A)") for own in payload["sensors"]]
    rows = [row if isinstance(row, list) else [row] for row in payload["values"]]
    place, interval_ms = source.file.location, float(payload["interval_ms"])
    require(all(len(row) == len(names) for row in rows), f"{place}: each row of values needs one for each sensor.")
    require(interval_ms > 0, f"{place}: interval_ms must be positive, not {interval_ms:g}.")
    frame = pl.DataFrame(np.array(rows, float).reshape(-1, len(names)), orient="row")
    yield PlainTable(frame, "Edge Impulse", names=names, rate_hz=1000 / interval_ms)
