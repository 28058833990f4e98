"""The sheets of an Excel workbook."""

import io
import re
import zipfile

import polars as pl

from harlab.errors import require
from harlab.recordings.files import File
from harlab.recordings.foreign import foreign_errors

MAX_BYTES = 1 << 30  # unpacked
MAX_CELLS = 50_000_000  # up to a sheet's last row and column: its reader gives memory to the empty ones too


def is_workbook(file: File) -> bool:
    """Some programs give a workbook's name to text."""
    return bool(re.search(r"\.xls[xm]?$", file.name, re.IGNORECASE)) and file.read(2) in (b"PK", b"\xd0\xcf")


def workbook_tables(file: File) -> list[File]:
    import fastexcel

    require(file.size <= MAX_BYTES, f"{file.location} is above a workbook's limit of 1 GiB. Save it as CSV.")
    content = file.read()
    if content.startswith(b"PK"):
        _check_size(file, content)
    tables = []
    with foreign_errors(file, "workbook"):
        book = fastexcel.read_excel(content)
        for name in book.sheet_names:
            cells = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars()
            if not cells.is_empty():
                text = cells.with_columns(pl.all().str.replace_all(r"\s", " ")).write_csv(include_header=False)
                tables.append((name, text.encode()))
    require(tables, f"{file.location}: the workbook is empty. Export it again.")
    own_name = f"{file.stem} " * (len(tables) == 1)  # either may say which sensor it is
    return [File(f"{own_name}{name}.csv", f"{file.location}, sheet {name}", content=text) for name, text in tables]


def _check_size(file: File, content: bytes) -> None:
    with foreign_errors(file, "workbook"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        require(
            sum(info.file_size for info in archive.infolist()) <= MAX_BYTES,
            f"{file.location} unpacks to more than a workbook's limit of 1 GiB. Save it as CSV.",
        )
        for name in (name for name in archive.namelist() if "sheet" in name.lower() and name.endswith(".xml")):
            text = archive.read(name)
            columns = set(re.findall(rb"""\br=["']([A-Z]+)\d""", text))
            width = max((sum((c - 64) * 26**k for k, c in enumerate(reversed(own))) for own in columns), default=0)
            height = max(map(int, re.findall(rb"""\br=["'][A-Z]*(\d{1,12})""", text)), default=0)
            require(
                width * height <= MAX_CELLS,
                f"{file.location} has a sheet of {height:,} × {width:,} cells, above the limit of {MAX_CELLS:,}. "
                "Delete stray cells, or save it as CSV.",
            )
