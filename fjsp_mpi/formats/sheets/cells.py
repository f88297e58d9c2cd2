"""Writes CSV files and workbooks in which users' text stays text and numbers keep every digit."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

from fjsp_mpi.errors import require
from fjsp_mpi.formats.dates import date_text
from fjsp_mpi.formats.output import writing
from fjsp_mpi.formats.values import tidy

Rows = Iterable[Sequence[Any]]
"""Cells are text, numbers, dates, datetimes or None."""

# Apostrophes count too, so that taking the guard off gives back exactly the text that was written.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
_WIDEST_COLUMN = 90


class Heading(tuple[Any, ...]):
    """A row that a workbook shows as a header. The first row of a sheet always is one."""

    __slots__ = ()


def csv_cell(value: Any) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, date):
        return date_text(value)
    return "" if value is None else str(tidy(value))


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(path: str | Path, rows: Rows) -> None:
    """UTF-8, with a byte-order mark only where Excel needs one to show the text right."""
    cells = [[csv_cell(value) for value in row] for row in rows]
    encoding = "utf-8" if all("".join(row).isascii() for row in cells) else "utf-8-sig"
    with writing(Path(path)) as temporary, temporary.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(cells)


def write_workbook(path: str | Path, sheets: Mapping[str, Rows]) -> None:
    """One sheet per entry, with a frozen header and columns as wide as their content."""
    openpyxl = require("openpyxl", "xlsx", "Writing a workbook")
    with writing(Path(path)) as temporary, temporary.open("wb") as file:
        book = openpyxl.Workbook(write_only=True)
        for title, rows in sheets.items():
            _fill(openpyxl, book.create_sheet(title), rows)
        book.save(file)


def _fill(openpyxl: Any, sheet: Any, rows: Rows) -> None:
    rows = iter(rows)
    top = list(islice(rows, 200))
    for column in range(max(map(len, top), default=0)):
        width = max(len(csv_cell(row[column])) for row in top if column < len(row))
        letter = openpyxl.utils.get_column_letter(column + 1)
        sheet.column_dimensions[letter].width = min(max(width + 3, 9), _WIDEST_COLUMN)
    sheet.freeze_panes = "A2"
    bold, shade = (
        openpyxl.styles.Font("Calibri", 11, bold=True),
        openpyxl.styles.PatternFill("solid", fgColor="DDE6F0"),
    )
    for number, row in enumerate(chain(top, rows)):
        is_heading = number == 0 or isinstance(row, Heading)
        cells: list[Any] = [None if value is None else xlsx_cell(openpyxl, sheet, value) for value in row]
        for cell in filter(None, cells) if is_heading else ():
            cell.font, cell.fill = bold, shade
        sheet.append(cells)


def xlsx_cell(openpyxl: Any, sheet: Any, value: Any) -> Any:
    cell = openpyxl.cell.WriteOnlyCell(sheet)
    if isinstance(value, date) and (
        value.year < 1901 or getattr(value, "microsecond", None)
    ):  # beyond a cell
        value = date_text(value)
    if isinstance(value, str):
        cell.value = _CONTROL.sub("\ufffd", value)
        cell.data_type, cell.number_format = "s", "@"
        if len(value) > _WIDEST_COLUMN:
            cell.alignment = openpyxl.styles.Alignment(wrap_text=True, vertical="top")
    elif isinstance(value, datetime):
        cell.value = value
        cell.number_format = "yyyy-mm-dd hh:mm:ss" if value.second else "yyyy-mm-dd hh:mm"
    elif isinstance(value, date):
        cell.value, cell.number_format = value, "yyyy-mm-dd"
    elif value is not None:
        # openpyxl would round a float to 16 digits, so it gets the digits ready-made.
        cell.value = str(tidy(value))
        cell.data_type = "n"
    return cell
