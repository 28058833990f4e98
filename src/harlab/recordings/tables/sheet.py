"""The table in a file of any format: its cells piece by piece, and the place that each row is on."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import polars as pl

Types = dict[int, type[pl.DataType]]
Cells = dict[int, pl.Series]


class Sheet(ABC):
    """The table in one file.

    Attributes:
        names: The column names. Without a header, they are ``column_1`` and so on.
        preamble: The text above the header.
        description: How the file was read, for the user.
        used_options: The options that bear on how it is read.
        remarks: What the user should be told even if they ask for no details.
    """

    place: str
    names: list[str]
    has_header = True
    preamble = ""
    description: str
    used_options: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()

    @abstractmethod
    def holds_numbers(self, column: int) -> bool:
        """Whether most of the column's first cells are numbers."""

    @abstractmethod
    def pieces(self, types: Types) -> Iterator[tuple[Cells, float]]:
        """The given columns, less blank rows, and the share of the file that each piece is. Missing cells are null."""

    def locate(self, row: int | None = None) -> str:
        """The file and the place in it of a row, or of the header."""
        return self.place if row is None else f"{self.place}, row {row + 1}"
