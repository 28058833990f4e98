"""Tables from the named arrays of a NumPy, MATLAB or HDF5 file."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from difflib import SequenceMatcher

import numpy as np
import polars as pl

from harlab.errors import listing, require
from harlab.recordings.files import MAX_UNPACKED_BYTES, File
from harlab.recordings.tables.columns import is_time, named_sensor, squashed
from harlab.recordings.tables.frame_sheet import FrameSheet
from harlab.recordings.tables.layout import MAX_COLUMNS, NoTableError
from harlab.recordings.tables.plain import PlainTable

Arrays = Mapping[str, np.ndarray | None]  # by path, with "/" between groups; None for what is no plain array

_TELLING = re.compile("unit|platform|start", re.IGNORECASE)
_RATE = re.compile(r"(fs|sr|srate|sfreq|hz|(sampl(e|ing))?(rate|freq(uency)?))(hz)?")


def check_size(file: File, n_bytes: int) -> None:
    require(n_bytes <= MAX_UNPACKED_BYTES, f"{file.location} holds more than the limit of 4 GiB of arrays. Split it.")


def array_tables(file: File, kind: str, arrays: Arrays) -> Iterator[PlainTable]:
    """Time runs along an array's longer side. Arrays of one length are a table, with the nearest times above them."""
    plain = dict(_plain(arrays))
    singles = {path: array.item() for path, array in plain.items() if array.ndim == 0}
    series = {path: array for path, array in plain.items() if array.ndim in (1, 2) and len(array) > 1}
    timed = {_group(path) for path, array in series.items() if array.ndim == 1 and is_time(_leaf(path))}
    groups: dict[tuple[str, int], list[str]] = defaultdict(list)
    for path, array in series.items():
        home = max((group for group in timed if path.startswith(f"{group}/")), key=len, default="")
        groups[home, len(array)].append(path)
    used: set[str] = set()
    found = []
    for (home, _), paths in groups.items():
        taken = set(paths)
        columns = [column for path in paths for column in _columns(path, home, series, singles, taken)]
        if 3 <= len(columns) <= MAX_COLUMNS and sum(column.dtype.is_numeric() for column in columns) >= 3:
            rates = [key for key in singles if _RATE.fullmatch(squashed(_leaf(key))) and _is_near(key, paths)]
            found.append((home or _leaf(paths[0]), columns, {float(singles[key]) for key in rates}))
            used |= taken | set(rates)
    left = [path for path in plain.keys() | {p for p in arrays if arrays[p] is None} if path not in used]
    left.sort()
    if not found:
        shapes = (
            f"{path} {plain[path].shape if path in plain else '(objects, which are not loaded)'}" for path in left
        )
        raise NoTableError(f"{file.location} has no array of samples by channels. It has: {listing(shapes, 8)}.")
    preamble = "\n".join(f"{path}: {value}" for path, value in singles.items() if _TELLING.search(_leaf(path)))
    for part, columns, stated in found:
        frame = pl.DataFrame([column.alias(str(k)) for k, column in enumerate(columns)])
        yield PlainTable(
            FrameSheet(file, frame, preamble),
            kind,
            names=[column.name for column in columns],
            rate_hz=next(iter(stated)) if len(stated) == 1 and min(stated) > 0 else None,
            part=part,
            notes=[f"Did not use {listing(left, 100)} among the arrays."] * bool(left),
        )


def _plain(arrays: Arrays) -> Iterator[tuple[str, np.ndarray]]:
    """With a record's fields as arrays of their own, no sides of length one, and a row for each sample."""
    for path, array in arrays.items():
        if array is not None and array.dtype.names:
            yield from _plain({f"{path}/{name}".lstrip("/"): array[name] for name in array.dtype.names})
        elif array is not None:
            array = array.squeeze()
            array = np.char.decode(array, errors="replace") if array.dtype.kind == "S" else array
            yield path, array.T if array.ndim == 2 and len(array) < array.shape[1] else array


def _group(path: str) -> str:
    return path.rpartition("/")[0]


def _leaf(path: str) -> str:
    return path.rpartition("/")[2]


def _is_near(key: str, paths: list[str]) -> bool:
    """Whether a single value lies above these arrays, or is an attribute of one."""
    return not _group(key) or any(f"{path}/".startswith(f"{_group(key)}/") for path in paths)


def _columns(
    path: str, home: str, series: Mapping[str, np.ndarray], singles: Mapping[str, object], taken: set[str]
) -> Iterator[pl.Series]:
    """A list of texts as long as a matrix is wide names its columns. ``taken`` gains what is used so."""
    array, name = series[path], path.removeprefix(f"{home}/").replace("/", " ")
    if array.dtype.kind not in "fiubUM":
        taken.discard(path)
        return
    array = array.astype("datetime64[us]" if array.dtype.kind == "M" else array.dtype.newbyteorder("="), copy=False)
    stated = [key for key in singles if _group(key) == path and squashed(_leaf(key)) in ("unit", "units")][:1]
    unit = "".join(f" ({singles[key]})" for key in stated)
    taken.update(stated)
    if array.ndim == 1:
        yield pl.Series(name + unit, array)
        return
    width = array.shape[1]
    lists = [key for key, own in series.items() if own.dtype.kind == "U" and own.shape == (width,)]
    lists = [key for key in lists if _is_near(key, [path]) and "unit" not in _leaf(key).lower()]
    if width == 3 and named_sensor(name):
        names = [f"{name} {axis}" for axis in "xyz"]
    elif lists:
        taken.add(nearest := max(lists, key=lambda key: SequenceMatcher(None, key, path).ratio()))
        names = [own.strip() for own in series[nearest].tolist()]
    else:
        names = [f"{name}_column_{k + 1}".lstrip("_") for k in range(width)]
    for k, own in enumerate(names[: MAX_COLUMNS + 1]):
        yield pl.Series(own + unit, np.ascontiguousarray(array[:, k]))
