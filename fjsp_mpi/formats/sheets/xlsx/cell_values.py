"""The value that a cell shows, from its XML. Dates and number formats are left to openpyxl."""

import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from functools import cached_property, partial
from typing import Any
from xml.etree.ElementTree import Element

from fjsp_mpi.errors import require
from fjsp_mpi.formats.problems import shown
from fjsp_mpi.formats.sheets.sheet import Unreadable
from fjsp_mpi.formats.sheets.xlsx.package import Package, text_of
from fjsp_mpi.formats.values import trimmed

_UNSAVED = Unreadable(
    "its formula has no saved value. Open the workbook in Excel or LibreOffice and save it."
)
_LONG_FRACTION = re.compile(r"(.*:[0-9]{2})(\.[0-9]{4,})Z?")


class CellValues:
    def __init__(self, package: Package) -> None:
        self._package = package
        self._texts = package.shared_texts()
        self._formats = package.number_formats()
        self._number_readers: dict[int, Callable[[float], Any] | None] = {}

    def value(self, cell: Element, namespace: str) -> Any:
        """Trimmed text, a number, a bool, a date, a datetime, a timedelta, `Unreadable` or None."""
        kind, style = cell.get("t", "n"), int(cell.get("s") or 0)
        if kind == "inlineStr":
            inline = cell.find(f"{namespace}is")
            stored = None if inline is None else text_of(inline, namespace)
        else:
            stored = cell.findtext(f"{namespace}v") or None
        is_formula = cell.find(f"{namespace}f") is not None
        # Libraries that write formulas leave no value, or a 0 and a request to calculate.
        if stored is None:
            return _UNSAVED if is_formula and kind != "str" else None
        value = self._shown(stored, kind, style)
        if is_formula and self._package.never_calculated and kind in ("n", "b"):
            is_zero = float(stored) == 0 and not isinstance(value, timedelta)  # 0:00 may well be midnight
            return _UNSAVED if is_zero else value
        return value

    def _shown(self, stored: str, kind: str, style: int) -> Any:
        match kind:
            case "n":
                number = float(stored) if "." in stored or "e" in stored or "E" in stored else int(stored)
                if style not in self._number_readers:
                    self._number_readers[style] = self._number_reader(style)
                return read(number) if (read := self._number_readers[style]) else number
            case "b":
                return bool(int(stored))
            case "d":
                return self._iso_date(stored, self._code(style))
            case "e":
                return _error(stored)
            case "s":
                stored = self._texts[int(stored)]
        return trimmed(stored.replace("_x000D_\n", "\n")) or None  # how Excel stores a CR before an LF

    @cached_property
    def _openpyxl(self) -> Any:
        """Only a workbook with formatted numbers waits for this import."""
        return require("openpyxl", "xlsx", "Reading a workbook")

    def _code(self, style: int) -> str:
        code = self._formats[style] if style < len(self._formats) else 0
        if isinstance(code, str):
            return code
        return str(self._openpyxl.styles.numbers.BUILTIN_FORMATS.get(code, "General")) if code else "General"

    def _number_reader(self, style: int) -> Callable[[float], Any] | None:
        """None where a number of this style is just that number."""
        code = self._code(style)
        if style and re.fullmatch("0{2,30}", code):  # a part number such as 007
            return lambda number: f"{number:0{len(code)}}" if isinstance(number, int) else number
        if code != "General" and self._openpyxl.styles.numbers.is_date_format(code):
            is_span = self._openpyxl.styles.numbers.is_timedelta_format(code)
            return partial(self._serial_date, is_span, _shows_hours(code))
        return None

    def _serial_date(self, is_span: bool, shows_hours: bool, days: float) -> Any:
        dates = self._openpyxl.utils.datetime
        epoch = dates.MAC_EPOCH if self._package.counts_from_1904 else dates.WINDOWS_EPOCH
        try:
            return _as_shown(dates.from_excel(days, epoch, is_span), shows_hours)
        except (OverflowError, ValueError):
            return _error("#VALUE!")

    def _iso_date(self, text: str, code: str) -> Any:
        """Strict workbooks store dates so, with the noise of a float: 08:44:59.9999999999974."""
        read = self._openpyxl.utils.datetime.from_ISO8601
        if noisy := _LONG_FRACTION.fullmatch(text):
            value = _as_shown(read(noisy[1]), True) + timedelta(milliseconds=round(1000 * float(noisy[2])))
        else:
            value = read(text)
        return _as_shown(value, _shows_hours(code))


def _error(code: str) -> Unreadable:
    return Unreadable(f"the cell holds the error {shown(code)}. Correct its formula.")


def _shows_hours(code: str) -> bool:
    return "h" in re.sub(r'\[[^]]*\]|"[^"]*"|\\.', "", code).lower()


def _as_shown(value: Any, shows_hours: bool) -> Any:
    if isinstance(value, time):
        return timedelta(0, value.second, value.microsecond, minutes=value.minute, hours=value.hour)
    if isinstance(value, datetime) and value.time() == time() and not shows_hours:
        return value.date()  # as the end of a holiday, it means the whole day
    return value
