"""A grid of cells from a CSV file or a workbook."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import limits
from fjsp_mpi.formats.sheets.cells import unguarded
from fjsp_mpi.formats.values import trimmed

_DELIMITERS = ",;\t|"
HEADER_WITHIN = 50
"""Rows of titles and remarks that may stand above a header."""


class SheetRow(NamedTuple):
    """`number` counts from 1, as the user's program shows it."""

    number: int
    cells: list[Any]
    """Text is trimmed, an empty cell is None, and the last cell is not empty."""

    def cell(self, column: int | None) -> Any:
        return self.cells[column] if column is not None and column < len(self.cells) else None


@dataclass(frozen=True)
class Unreadable:
    """A cell with an error, or with a formula that has no saved value."""

    reason: str


@dataclass
class Sheet:
    """`rows` leaves out the empty ones. `delimiter` is None in a workbook."""

    source: str
    title: str
    rows: list[SheetRow]
    delimiter: str | None = None

    def location(self, row: int | None = None, column: int | None = None) -> str:
        if self.delimiter is not None:
            return self.source if row is None else f"{self.source}:{row}"
        cell = "" if row is None else f"!{column_letters(column or 0)}{row}"
        return f"{self.source}:{self.title}{cell}"


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def csv_sheet(text: str, source: str, title: str, is_heading: Callable[[str], bool]) -> Sheet:
    """The delimiter is the one that gives a row with the most known headings."""
    first_line = 1
    if declared := re.match(r'"?sep=([,;\t|])"?[,;\t]*\n', text, re.IGNORECASE):
        delimiter, text, first_line = declared[1], text[declared.end() :], 2
    else:
        top = [line for line in text[:200_000].split("\n") if line.strip(f" {_DELIMITERS}")][:HEADER_WITHIN]
        delimiter = max(_DELIMITERS, key=lambda mark: _delimiter_score(top, mark, is_heading))
    limits.enforce(source, "rows", text.count("\n"), limits.ROWS)
    limits.enforce(source, "cells", text.count(delimiter), limits.CSV_CELLS)
    # Spaces after a closing quote are padding, but the strict reader that catches open quotes refuses them.
    if '" ' in text:
        text = re.sub(f'(?<![^{delimiter}\n]) *+("(?:[^"]++|"")*+") *', r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, number = [], first_line
    clean = _CleanTexts()
    try:
        for fields in reader:
            if row := make_row(number, list(map(clean.__getitem__, fields))):
                rows.append(row)
            number = reader.line_num + first_line
    except csv.Error as error:
        raise InputError(
            f"{source}:{number}: not valid CSV: {error}. Check the quotes in this row."
        ) from None
    return Sheet(source, title, rows, delimiter)


def make_row(number: int, cells: list[Any]) -> SheetRow | None:
    while cells and cells[-1] is None:
        cells.pop()
    return SheetRow(number, cells) if cells else None


class _CleanTexts(dict[str, str | None]):
    """Cleans and stores each distinct text once."""

    def __missing__(self, field: str) -> str | None:
        text = trimmed(field)
        if forced := re.fullmatch(r'="([^"]*)"', text):  # how exports stop Excel from dropping leading zeros
            text = forced[1]
        self[field] = unguarded(text) or None
        return self[field]


def _delimiter_score(lines: list[str], delimiter: str, is_heading: Callable[[str], bool]) -> tuple[int, int]:
    rows = [[field.strip(' "') for field in line.split(delimiter, 200)] for line in lines]
    headings = max((sum(map(is_heading, row)) for row in rows if len(row) > 1), default=0)
    return headings, sum(len(row) > 1 for row in rows)
