"""Reads the sheets of an xlsx workbook as the values that its cells show."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from fjsp_mpi.errors import InputError, require
from fjsp_mpi.formats import limits
from fjsp_mpi.formats.problems import shown
from fjsp_mpi.formats.sheets.sheet import Sheet, SheetRow, Unreadable, make_row
from fjsp_mpi.formats.text import read_bytes
from fjsp_mpi.formats.values import trimmed

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')
_UNSAVED = Unreadable(
    "its formula has no saved value. Open the workbook in Excel or LibreOffice and save it."
)
_SAVE_AS = "Save it as an Excel workbook (.xlsx) with no password."


def read_workbook(path: Path) -> list[Sheet]:
    openpyxl = require("openpyxl", "xlsx", "Reading a workbook")
    require("defusedxml", "xlsx", "Reading a workbook")  # openpyxl then refuses XML entities
    data = read_bytes(path)
    if not data.startswith(b"PK"):
        raise InputError(f"{path}: this is not an xlsx workbook. {_SAVE_AS}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            return _Workbook(openpyxl, data, str(path)).sheets()
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes its code raise
        raise InputError(f"{path}: not a whole xlsx workbook: {shown(str(error))}. {_SAVE_AS}") from None


class _Workbook:
    def __init__(self, openpyxl: Any, data: bytes, source: str) -> None:
        self.openpyxl, self.data, self.source = openpyxl, data, source
        self.archive = zipfile.ZipFile(io.BytesIO(data))
        self.cell_count = 0
        self.never_calculated = False
        self._check_size()

    def sheets(self) -> list[Sheet]:
        values, formulas = self._open(data_only=True), None
        sheets = []
        for worksheet in values.worksheets:
            xml = self.archive.read(worksheet._worksheet_path)
            computed: set[tuple[int, int]] = set()
            if _FORMULA.search(xml):
                formulas = formulas or self._open(data_only=False)
                computed = self._formula_cells(formulas[worksheet.title])
            rows = self._rows(worksheet, computed)
            self._fill_merged(rows, xml)
            sheets.append(Sheet(self.source, worksheet.title, list(rows.values())))
        return sheets

    def _open(self, data_only: bool) -> Any:
        file = io.BytesIO(self.data)
        return self.openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)

    def _check_size(self) -> None:
        """Before any XML is parsed. zipfile never unpacks more than a member declares."""
        members = self.archive.infolist()
        size = sum(member.file_size for member in members)
        limits.enforce(self.source, "bytes when unpacked", size, limits.UNPACKED_WORKBOOK_BYTES)
        cells = tags = 0
        for member in members:
            part = self.archive.read(member)
            cells, tags = cells + part.count(b"<c ") + part.count(b"<c>"), tags + part.count(b"<")
            limits.enforce(self.source, "cells", cells, limits.WORKBOOK_CELLS)
            limits.enforce(self.source, "XML tags", tags, limits.WORKBOOK_TAGS)
            if member.filename.endswith("workbook.xml"):
                self.never_calculated = bool(re.search(rb'fullCalcOnLoad="(?:1|true)"', part))

    def _cells(self, worksheet: Any) -> Any:
        worksheet.reset_dimensions()  # some programs declare too few rows, which would be cut off
        for number, cells in enumerate(worksheet.iter_rows(), start=1):
            self.cell_count += len(cells)
            limits.enforce(self.source, "rows", number, limits.ROWS)
            # This count has the gaps between cells too, and a sheet with formulas twice.
            limits.enforce(self.source, "cells and gaps", self.cell_count, limits.CSV_CELLS)
            yield number, cells

    def _formula_cells(self, worksheet: Any) -> set[tuple[int, int]]:
        rows = self._cells(worksheet)
        return {
            (n, column) for n, cells in rows for column, cell in enumerate(cells) if cell.data_type == "f"
        }

    def _rows(self, worksheet: Any, computed: set[tuple[int, int]]) -> dict[int, SheetRow]:
        rows = {}
        for number, cells in self._cells(worksheet):
            values = [None if cell.value is None else _shown_value(cell) for cell in cells]
            for column, cell in enumerate(cells) if computed else ():
                # Libraries that write formulas leave no value, or a 0 and a request to calculate.
                missing = cell.value is None and cell.data_type != "str"
                if (number, column) in computed and (missing or (self.never_calculated and cell.value == 0)):
                    values[column] = _UNSAVED
            if row := make_row(number, values):
                rows[number] = row
        return rows

    def _fill_merged(self, rows: dict[int, SheetRow], xml: bytes) -> None:
        """A cell merged down several rows holds for each of them."""
        for letters, first, last in _MERGED.findall(xml):
            column = self.openpyxl.utils.column_index_from_string(letters.decode()) - 1
            value = rows[int(first)].cell(column) if int(first) in rows else None
            below = range(int(first) + 1, int(last) + 1) if value is not None else ()
            self.cell_count += len(below) * (column + 1)
            limits.enforce(self.source, "cells and gaps", self.cell_count, limits.CSV_CELLS)
            for cells in (rows[number].cells for number in below if number in rows):
                cells += [None] * (column + 1 - len(cells))
                cells[column] = value


def _shows_hours(number_format: str) -> bool:
    return "h" in re.sub(r'\[[^]]*\]|"[^"]*"|\\.', "", number_format).lower()


def _shown_value(cell: Any) -> Any:
    value = cell.value
    if cell.data_type == "e":
        return Unreadable(f"the cell holds the error {shown(value)}. Correct its formula.")
    if isinstance(value, str):
        return trimmed(value) or None
    if isinstance(value, time):
        return timedelta(0, value.second, value.microsecond, minutes=value.minute, hours=value.hour)
    if isinstance(value, datetime) and value.time() == time() and not _shows_hours(cell.number_format):
        return value.date()  # as the end of a holiday, it means the whole day
    if type(value) is int and cell.has_style and re.fullmatch("0{2,30}", cell.number_format):
        return f"{value:0{len(cell.number_format)}}"  # a part number such as 007
    return value
