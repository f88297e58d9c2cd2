"""Finds the header of a sheet, and gives its rows by column name."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from fjsp_mpi.formats.checker import unit_named
from fjsp_mpi.formats.keys import Key
from fjsp_mpi.formats.problems import Diagnostics, shown
from fjsp_mpi.formats.sheets.sheet import HEADER_WITHIN, Sheet, SheetRow, Unreadable, column_letters
from fjsp_mpi.formats.values import (
    canonical,
    decimal_mark,
    fits_both_marks,
    tidy,
    to_name,
    to_number,
    two_readings,
)
from fjsp_mpi.formats.wrong_file_kind import SCHEDULE, SHOP, mixup

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]\W*$")


def folded(heading: object) -> str:
    """A heading without case, spacing, punctuation or a closing remark such as "(min)"."""
    return (
        re.sub(r"[\W_]", "", _BRACKETS.sub("", heading[:200]).casefold()) if isinstance(heading, str) else ""
    )


def heading_unit(heading: str) -> str | None:
    """The time unit in a heading such as "time (min)" or "time [h/unit]"."""
    remark = _BRACKETS.search(heading[:200])
    return next(filter(None, map(unit_named, re.findall(r"\w+", remark[1]))), None) if remark else None


class Columns:
    """The columns of one kind of table, each with the headings that it may have."""

    def __init__(self, headings: Mapping[str, Sequence[str]], required: Sequence[str]) -> None:
        self.required = required
        self.names = list(headings)
        self.by_heading: dict[str, str] = {}
        for name, others in headings.items():
            for heading in (name, *others):
                if (first := self.by_heading.setdefault(folded(heading), name)) != name:
                    raise ValueError(f'the heading "{heading}" would stand for both {first} and {name}')

    def is_heading(self, text: str) -> bool:
        return folded(text) in self.by_heading

    def named_in(self, row: SheetRow) -> set[str]:
        return {self.by_heading[text] for text in map(folded, row.cells[:500]) if text in self.by_heading}

    def header(self, sheet: Sheet) -> int | None:
        """The index of the row with the most known headings, among those with all the required ones."""
        found = [(self.named_in(row), index) for index, row in enumerate(sheet.rows[:HEADER_WITHIN])]
        fitting = [(-len(names), index) for names, index in found if names.issuperset(self.required)]
        return min(fitting)[1] if fitting else None

    def report_missing(self, sheet: Sheet, diagnostics: Diagnostics) -> None:
        best = max(
            sheet.rows[:HEADER_WITHIN], key=lambda row: len(self.named_in(row)), default=SheetRow(1, [])
        )
        missing = ", ".join(f'"{name}"' for name in self.required if name not in self.named_in(best))
        text = f"the header has no column {missing}. The columns are: {', '.join(self.names)}."
        headings = set(map(folded, best.cells[:500]))
        if "time" in self.required and headings >= set(map(folded, ("sublot", "start", "end"))):
            text = mixup(SCHEDULE, SHOP)
        elif "start" in self.required and headings >= {"job", "machine", "time"}:
            text = mixup(SHOP, SCHEDULE)
        diagnostics.problem(sheet.location(best.number), text)


class SheetTable:
    """The rows under the header at `sheet.rows[header]`."""

    def __init__(self, sheet: Sheet, header: int, columns: Columns, diagnostics: Diagnostics) -> None:
        self.sheet, self.diagnostics, self.header = sheet, diagnostics, sheet.rows[header]
        # A printed report repeats its header on each page.
        self.rows = [row for row in sheet.rows[header + 1 :] if row.cells != self.header.cells]
        self.index: dict[str, int] = {}
        self._match(columns)
        for row in sheet.rows[:header]:
            if len(row.cells) - row.cells.count(None) >= max(2, len(self.index)):
                diagnostics.note(
                    sheet.location(row.number), "this row is above the header, so it is ignored."
                )
        used = sorted(self.index.values())
        self.rows = [
            row for row in self.rows if self._fits(row) and any(row.cell(c) is not None for c in used)
        ]

    def location(self, row: SheetRow, name: str | None = None) -> str:
        return self.sheet.location(row.number, self.index.get(name or ""))

    def get(self, row: SheetRow, name: str) -> Any:
        return readable(self.sheet, row, self.index.get(name), self.diagnostics)

    def name(self, row: SheetRow, name: str) -> str | None:
        return name_in(self.sheet, row, self.index.get(name), name, self.diagnostics)

    def required_name(self, row: SheetRow, name: str) -> str | None:
        if row.cell(self.index[name]) is None:
            self.diagnostics.problem(
                self.location(row, name), f'the column "{name}" is empty in this row. Fill it in.'
            )
        return self.name(row, name)

    def names_text(self, row: SheetRow, name: str) -> str | None:
        return names_text_in(self.sheet, row, self.index.get(name), self.diagnostics)

    def value(self, row: SheetRow, key: Key, marks: "DecimalMarks") -> Any:
        """The cell in the column of a shop's key, ready to be validated."""
        if key.kind == "name":
            return self.name(row, key.column)
        return marks.settle(self.get(row, key.column), self.sheet, row, self.index.get(key.column))

    def texts(self, names: Iterable[str]) -> Iterator[Any]:
        for column in (self.index[name] for name in names if name in self.index):
            yield from (row.cell(column) for row in self.rows)

    def _match(self, columns: Columns) -> None:
        extra = []
        for column, heading in enumerate(self.header.cells):
            name = columns.by_heading.get(folded(heading))
            if name is None:
                extra.append(column)
            elif name not in self.index:
                self.index[name] = column
            else:
                self._choose(name, self.index[name], column, extra)
        unused = [heading for heading, name in columns.by_heading.items() if name not in self.index]
        for column in extra[:100]:
            heading = self.header.cells[column]
            if heading is not None or any(row.cell(column) is not None for row in self.rows):
                near = get_close_matches(folded(heading), unused, 1, 0.75)
                hint = f' Did you mean "{columns.by_heading[near[0]]}"?' if near else ""
                label = f"{column_letters(column)}, with no heading," if heading is None else shown(heading)
                self.diagnostics.note(
                    self.sheet.location(self.header.number, column), f"column {label} is ignored.{hint}"
                )

    def _choose(self, name: str, first: int, second: int, extra: list[int]) -> None:
        """Of "job" and "job name", the column's own name counts. Two of a kind are refused."""
        own = [column for column in (first, second) if folded(self.header.cells[column]) == folded(name)]
        if len(own) == 1:
            self.index[name] = own[0]
            extra.append(first + second - own[0])
        else:
            both = " and ".join(shown(self.header.cells[column]) for column in (first, second))
            location = self.sheet.location(self.header.number, second)
            self.diagnostics.problem(location, f"columns {both} both give the {name}. Rename or remove one.")

    def _fits(self, row: SheetRow) -> bool:
        """In a CSV file, a cell past the header shows a stray delimiter, which shifts the cells after it."""
        width = len(self.header.cells)
        if len(row.cells) > width:
            location, text = self.sheet.location(row.number, width), f"{shown(row.cells[-1])} has no heading"
            if self.sheet.delimiter is not None:
                remedy = f"Add one, or put quotes round a cell that holds {shown(self.sheet.delimiter)}."
                self.diagnostics.problem(location, f"{text}. {remedy}")
                return False
            self.diagnostics.note(location, f"{text}, so it is ignored.")
        return True


def readable(sheet: Sheet, row: SheetRow, column: int | None, diagnostics: Diagnostics) -> Any:
    value = row.cell(column)
    if isinstance(value, Unreadable):
        diagnostics.problem(sheet.location(row.number, column), value.reason)
        return None
    return value


def name_in(
    sheet: Sheet, row: SheetRow, column: int | None, what: str, diagnostics: Diagnostics
) -> str | None:
    value = readable(sheet, row, column, diagnostics)
    if isinstance(value, bool | float):
        value = str(value).upper() if isinstance(value, bool) else str(tidy(value))
    try:
        return None if value is None else to_name(value)
    except ValueError as error:
        diagnostics.problem(sheet.location(row.number, column), f"{what} {error}")
        return None


def names_text_in(sheet: Sheet, row: SheetRow, column: int | None, diagnostics: Diagnostics) -> str | None:
    """A cell that may list several names, and so may be longer than one name."""
    value = row.cell(column)
    if isinstance(value, str):
        return canonical(value)
    return name_in(sheet, row, column, "a name", diagnostics)


class DecimalMarks:
    """Settles numbers such as 1,250 by the decimal mark of the other numbers in the same input."""

    def __init__(self, cells: Iterable[Any], diagnostics: Diagnostics) -> None:
        self.diagnostics = diagnostics
        self.marks = {decimal_mark(text) for text in {cell for cell in cells if isinstance(cell, str)}} - {
            None
        }
        self.noted = False

    def settle(self, value: Any, sheet: Sheet, row: SheetRow, column: int | None) -> Any:
        """A number where the text fits both marks; any other value as it is."""
        if not isinstance(value, str) or not fits_both_marks(value):
            return value
        mark, location = value[-4], sheet.location(row.number, column)
        # Semicolons separate the cells where the comma is the decimal mark, so there a point proves nothing.
        marks = self.marks or (set() if sheet.delimiter == ";" else {"."} & {mark})
        if marks == {mark}:
            return to_number(value.replace(",", "."))
        if len(marks) != 1:
            self.diagnostics.problem(location, f"a number {two_readings(value)}")
            return 1.0
        number = to_number(value.replace(mark, ""))
        if not self.noted:
            self.noted = True
            reason = f"other numbers have a decimal {'point' if mark == ',' else 'comma'}"
            self.diagnostics.note(location, f'"{value}" is read as {tidy(number)}, since {reason}.')
        return number
