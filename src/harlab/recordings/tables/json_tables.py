"""The tables in JSON and JSON Lines: lists of records, lists of rows, or objects of columns, at any depth."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from harlab.errors import HarlabError, require
from harlab.recordings.files import File
from harlab.recordings.tables.columns import is_time, named_sensor, squashed
from harlab.recordings.tables.layout import MAX_COLUMNS, NoTableError
from harlab.recordings.text import read_utf8

MAX_BYTES = 256 << 20
MAX_NESTING = 32
_MAX_TABLES = 200
_TOO_DEEP = f"is nested deeper than the limit of {MAX_NESTING} levels."
_SENSOR_KEYS = ("sensor", "sensortype", "sensorname", "type", "name")
_Table = tuple[str, list[Any], dict[str, Any]]  # its name, its records or rows, and the single values around it


def is_json(file: File) -> bool:
    """By its name or its start. It is not if other text follows an object, which is then a table's preamble."""
    if re.search(r"\.(jsonl?|ndjson)(\.gz)?$", file.name, re.IGNORECASE):
        return True
    head = file.read(1 << 14)
    return bool(re.match(rb'\s*(\[\s*)?\{\s*"', head)) and not re.search(rb"\}[ \t\r]*\n\s*[^\s{}\[\],]", head)


def json_tables(file: File, content: Any) -> list[File]:
    try:
        found = list(_tables(content, "", {}, 0))
        tables = [part for table in found for part in _by_sensor(*table)]
        require(
            len(tables) <= _MAX_TABLES, f"{file.location} holds more than {_MAX_TABLES} tables. Export one recording."
        )
        texts = [(name, _as_csv(rows, about, file)) for name, rows, about in tables]
    except RecursionError:
        raise HarlabError(f"{file.location} {_TOO_DEEP}") from None
    if not texts:
        raise NoTableError(f"{file.location} holds no list of samples. See docs/reading.md.")
    own_name = file.stem * (len(texts) == 1)  # either may say which sensor it is
    return [
        File(
            f"{own_name} {name}".strip() + ".csv",
            f"{file.location}, as the table {name or 'of its records'}",
            content=text,
        )
        for name, text in texts
    ]


def read_json(file: File, encoding: str | None) -> Any:
    """One value, or the list of several that follow each other. Numbers stay as they were written."""
    require(len(file.read(MAX_BYTES + 1)) <= MAX_BYTES, f"{file.location} is above JSON's limit of 256 MiB. Split it.")
    text = read_utf8(file, encoding)[0].decode()
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    values: list[Any] = []
    position = 0
    while True:
        while position < len(text) and text[position] in " \t\r\n,":
            position += 1
        if position == len(text):
            return values[0] if len(values) == 1 else values
        try:
            value, position = decoder.raw_decode(text, position)
        except json.JSONDecodeError as error:
            raise HarlabError(f"{file.location}, line {error.lineno}: not valid JSON ({error.msg}). Mend it.") from None
        except RecursionError:
            raise HarlabError(f"{file.location} {_TOO_DEEP}") from None
        values.append(value)


def _is_single(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _is_long_list(value: Any) -> bool:
    return isinstance(value, list) and (len(value) > 4 or not all(map(_is_single, value)))


def _holds_samples(record: Any) -> bool:
    return isinstance(record, dict) and any(map(_is_long_list, record.values()))


def _tables(node: Any, path: str, about: dict[str, Any], depth: int) -> Iterator[_Table]:
    if depth > MAX_NESTING:
        raise RecursionError
    if isinstance(node, list):
        if any(map(_holds_samples, node[:50])):  # batches or messages: their lists of one name continue each other
            merged: dict[str, _Table] = {}
            for batch in node:
                for name, rows, own in _tables(batch, path, about, depth + 1):
                    merged.setdefault(name, (name, [], own))[1].extend(rows)
            yield from merged.values()
        elif node and not all(map(_is_single, node)):
            yield path, node, about
    elif isinstance(node, dict):
        flat = dict(_flattened(node, "", depth, lists=True))
        about = about | {key: value for key, value in flat.items() if _is_single(value)}
        path = " ".join(filter(None, (path, _sensor_of(node))))
        columns = {key: value for key, value in flat.items() if _is_long_list(value) and _is_column(value)}
        if len(columns) > 1 and len({len(values) for values in columns.values()}) == 1:
            yield path, [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)], about
            return
        for key, value in node.items():
            yield from _tables(value, f"{path} {key}".strip(), about, depth + 1)


def _is_column(values: list[Any]) -> bool:
    return _is_single(values[0]) or (isinstance(values[0], list) and len(values[0]) == 3)


def _sensor_of(record: Any) -> str:
    keys = (key for key in record if squashed(key) in _SENSOR_KEYS) if isinstance(record, dict) else ()
    return next((record[key] for key in keys if isinstance(record[key], str)), "")


def _by_sensor(path: str, rows: list[Any], about: dict[str, Any]) -> list[_Table]:
    """Records that name their sensor become a table for each."""
    first = next((row for row in rows[:1000] if named_sensor(_sensor_of(row))), None)
    if first is None:
        return [(path, rows, about)]
    key = next(key for key in first if first[key] == _sensor_of(first))
    parts = defaultdict(list)
    for row in (row for row in rows if isinstance(row, dict)):
        parts[str(row.pop(key, ""))].append(row)
    return [(name, own, about) for name, own in parts.items()]


def _flattened(record: dict[str, Any], prefix: str, depth: int, lists: bool = False) -> Iterator[tuple[str, Any]]:
    """``{"acc": {"x": 1}}`` and ``{"acc": [1, 2, 3]}`` both give ``acc.x``."""
    if depth > MAX_NESTING:
        raise RecursionError
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.", depth + 1, lists)
        elif _is_single(value) or lists:
            yield prefix + key, value
        elif len(value) == 3 and all(map(_is_single, value)):
            yield from ((f"{prefix}{key}.{axis}", item) for axis, item in zip("xyz", value, strict=True))
        else:
            yield prefix + key, None  # an empty column, so that it is named as unused


def _as_csv(rows: list[Any], about: dict[str, Any], file: File) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    stated = (f"# {key}: {value}" for key, value in about.items() if not is_time(key) or "start" in key.lower())
    text.writelines(" ".join(line.replace(",", " ").split())[:200] + "\n" for line in list(stated)[:100])
    if records := [dict(_flattened(row, "", 0)) for row in rows if isinstance(row, dict)]:
        names = list(dict.fromkeys(key for record in records for key in record))
        require(
            len(names) <= MAX_COLUMNS and len(names) * len(records) <= MAX_BYTES,
            f"{file.location}: its records have {len(names):,} different keys, which is too many for a table.",
        )
        writer.writerow(names)
        writer.writerows([record.get(name) for name in names] for record in records)
    else:
        writer.writerows(row for row in rows if isinstance(row, list))
    return text.getvalue().encode(errors="replace")
