"""Tables from the named arrays of a NumPy, MATLAB or HDF5 file."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from difflib import SequenceMatcher

import numpy as np
import polars as pl

from harlab.errors import listing, require
from harlab.recordings.files import MAX_UNPACKED_BYTES, File
from harlab.recordings.formats.source import Source
from harlab.recordings.tables.columns import is_time, named_sensor, squashed, words
from harlab.recordings.tables.frame_sheet import FrameSheet
from harlab.recordings.tables.layout import MAX_COLUMNS, NoTableError
from harlab.recordings.tables.plain import PlainTable

Arrays = Mapping[str, np.ndarray | None]  # by path, with "/" between groups; None for what is no plain array

_TELLING = re.compile("unit|platform|start", re.IGNORECASE)
_RATE = re.compile(r"(fs|sr|srate|sfreq|hz|(sampl(e|ing))?(rate|freq(uency)?))(hz)?")


def check_size(file: File, n_bytes: int) -> None:
    require(n_bytes <= MAX_UNPACKED_BYTES, f"{file.location} holds more than the limit of 4 GiB of arrays. Split it.")


def array_tables(source: Source, kind: str, arrays: Arrays) -> list[PlainTable]:
    """Time runs along an array's longer side. Arrays of one length are a table, with the nearest times above them."""
    contents, tables = _Contents(arrays), []
    for (home, _), paths in contents.groups().items():
        used = set(paths)
        columns = [column for path in paths for column in contents.columns(path, home, used)]
        if 3 <= sum(column.dtype.is_numeric() for column in columns) <= MAX_COLUMNS:
            rate_hz = contents.rate_hz(paths, used)
            tables.append((home or _leaf(max(paths, key=lambda path: contents.series[path].size)), columns, rate_hz))
            contents.left -= used
    left = sorted(contents.left)
    if not tables:
        shapes = listing(map(contents.described, left), 8)
        raise NoTableError(f"{source.file.location} has no array of samples by channels. It has: {shapes}.")
    _check_lengths(source, tables)
    preamble = "\n".join(f"{path}: {value}" for path, value in contents.singles.items() if _TELLING.search(_leaf(path)))
    return [
        PlainTable(
            FrameSheet(source.file, pl.DataFrame([own.alias(str(k)) for k, own in enumerate(columns)]), preamble),
            kind,
            names=[column.name for column in columns],
            rate_hz=rate_hz,
            part=part,
            notes=[f"Did not use {listing(left, 100)} among the arrays."] * bool(left),
        )
        for part, columns, rate_hz in tables
    ]


def _check_lengths(source: Source, tables: list[tuple[str, list[pl.Series], float | None]]) -> None:
    """Sensors without times that differ much in length were hardly sampled at the one rate that is stated."""
    lengths: dict[float | None, dict[str, int]] = defaultdict(dict)
    for part, columns, rate_hz in tables:
        names = [column.name for column in columns]
        is_ignored = source.options.stated_for(source.part(part)) == "ignore"
        if any(map(named_sensor, names)) and not any(map(is_time, names)) and not is_ignored:
            lengths[source.options.rate_hz or rate_hz][part] = len(columns[0])
    for own in lengths.values():
        require(
            min(own.values()) > 0.9 * max(own.values()),
            f"{source.file.location}: {listing(own)} have the lengths {listing(own.values())}, and neither times nor "
            "rates of their own. Store those, as in t_acc or fs_acc, or mark one `ignore` in `files`.",
        )


class _Contents:
    """A file's single values and its series. ``left`` holds the paths that nothing has used."""

    def __init__(self, arrays: Arrays) -> None:
        self.plain = dict(_plain(arrays))
        self.singles = {path: array.item() for path, array in self.plain.items() if array.ndim == 0}
        self.series = {path: array for path, array in self.plain.items() if array.ndim in (1, 2) and len(array) > 1}
        self.left = set(self.plain) | {path for path, array in arrays.items() if array is None}

    def described(self, path: str) -> str:
        return f"{path} {self.plain[path].shape if path in self.plain else '(objects, which are not loaded)'}".strip()

    def groups(self) -> dict[tuple[str, int], list[str]]:
        """The series by their length, and by the nearest group above them that has times."""
        timed = {_group(path) for path, array in self.series.items() if array.ndim == 1 and is_time(_leaf(path))}
        groups = defaultdict(list)
        for path, array in self.series.items():
            home = max((group for group in timed if path.startswith(f"{group}/")), key=len, default="")
            groups[home, len(array)].append(path)
        return groups

    def rate_hz(self, paths: list[str], used: set[str]) -> float | None:
        """From a value such as ``fs``, or ``fs_acc`` for one sensor's, if those that apply agree."""
        numbers = [key for key, value in self.singles.items() if isinstance(value, int | float) and value > 0]
        near = {key: words(_leaf(key)).split() for key in numbers if _is_near(key, paths)}
        sensors = {named_sensor(path) for path in paths} - {None}
        own = [key for key in near if named_sensor(_leaf(key)) in sensors and any(map(_RATE.fullmatch, near[key]))]
        keys = own or [key for key in near if _RATE.fullmatch("".join(near[key]))]
        used.update(keys)
        rates = {float(self.singles[key]) for key in keys}
        return rates.pop() if len(rates) == 1 else None

    def columns(self, path: str, home: str, used: set[str]) -> list[pl.Series]:
        """``used`` gains what names them or states their unit."""
        array, name = self.series[path], path.removeprefix(f"{home}/").replace("/", " ")
        if array.dtype.kind not in "fiubUM":
            used.discard(path)
            return []
        array = array.astype("datetime64[us]" if array.dtype.kind == "M" else array.dtype.newbyteorder("="), copy=False)
        stated = [key for key in self.singles if squashed(key).removesuffix("s") == f"{squashed(path)}unit"][:1]
        unit = "".join(f" ({self.singles[key]})" for key in stated)
        used.update(stated)
        if array.ndim == 1:
            is_sensors_time = named_sensor(name) and {"t", "ts"} & set(words(name).split())
            return [pl.Series(f"{name} time{unit}" if is_sensors_time else name + unit, array)]
        names = self._names(path, name, used)[: MAX_COLUMNS + 1]
        return [
            pl.Series(own if is_time(own) else own + unit, np.ascontiguousarray(array[:, k]))
            for k, own in enumerate(names)
        ]

    def _names(self, path: str, name: str, used: set[str]) -> list[str]:
        """A matrix's columns are its sensor's axes, or are named by a list of texts as long as it is wide."""
        array, sensor = self.series[path], named_sensor(name)
        width, axes = array.shape[1], [f"{name} {axis}" for axis in "xyz"]
        if sensor and width == 3:
            return axes
        lists = [key for key, own in self.series.items() if own.dtype.kind == "U" and own.shape == (width,)]
        if lists := [key for key in lists if _is_near(key, [path]) and "unit" not in _leaf(key).lower()]:
            used.add(nearest := max(lists, key=lambda key: SequenceMatcher(None, key, path).ratio()))
            return [own.strip() for own in self.series[nearest].tolist()]
        if sensor not in (None, "quat") and width == 4 and (array[1:, 0] > array[:-1, 0]).mean() > 0.9:
            return [f"{name} time", *axes]
        return [f"{name}_column_{k + 1}".lstrip("_") for k in range(width)]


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
