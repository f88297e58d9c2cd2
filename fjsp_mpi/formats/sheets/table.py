"""Finds the header of a sheet, and gives its rows by column name."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from fjsp_mpi.formats.checker import unit_named
from fjsp_mpi.formats.keys import Key
from fjsp_mpi.formats.problems import Findings, shown
from fjsp_mpi.formats.sheets.sheet import HEADER_WITHIN, Row, Sheet, Unreadable, column_letters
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
    """The columns of one kind of table, each with the headings that it may have. Earlier ones win."""

    def __init__(self, headings: Mapping[str, Sequence[str]], required: Sequence[str]) -> None:
        self.required = required
        self.names = list(headings)
        self.by_heading = {folded(one): name for name, some in headings.items() for one in (name, *some)}

    def is_heading(self, text: str) -> bool:
        return folded(text) in self.by_heading

    def named_in(self, row: Row) -> set[str]:
        return {self.by_heading[text] for text in map(folded, row.cells[:500]) if text in self.by_heading}

    def header(self, sheet: Sheet) -> int | None:
        """The index of the row with the most known headings, among those with all the required ones."""
        found = [(self.named_in(row), index) for index, row in enumerate(sheet.rows[:HEADER_WITHIN])]
        fitting = [(-len(names), index) for names, index in found if names.issuperset(self.required)]
        return min(fitting)[1] if fitting else None

    def report_missing(self, sheet: Sheet, findings: Findings) -> None:
        best = max(sheet.rows[:HEADER_WITHIN], key=lambda row: len(self.named_in(row)), default=Row(1, []))
        missing = ", ".join(f'"{name}"' for name in self.required if name not in self.named_in(best))
        text = f"the header has no column {missing}. The columns are: {', '.join(self.names)}."
        headings = set(map(folded, best.cells[:500]))
        if "time" in self.required and headings >= set(map(folded, ("sublot", "start", "end"))):
            text = mixup(SCHEDULE, SHOP)
        elif "start" in self.required and headings >= {"job", "machine", "time"}:
            text = mixup(SHOP, SCHEDULE)
        findings.problem(sheet.place(best.number), text)


class Table:
    """The rows under the header at `sheet.rows[header]`."""

    def __init__(self, sheet: Sheet, header: int, columns: Columns, findings: Findings) -> None:
        self.sheet, self.findings, self.header = sheet, findings, sheet.rows[header]
        # A printed report repeats its header on each page.
        self.rows = [row for row in sheet.rows[header + 1 :] if row.cells != self.header.cells]
        self.index: dict[str, int] = {}
        self._match(columns)
        for row in sheet.rows[:header]:
            if len(row.cells) - row.cells.count(None) >= max(2, len(self.index)):
                findings.note(sheet.place(row.number), "this row is above the header, so it is ignored.")
        used = sorted(self.index.values())
        self.rows = [
            row for row in self.rows if self._fits(row) and any(row.cell(c) is not None for c in used)
        ]

    def place(self, row: Row, name: str | None = None) -> str:
        return self.sheet.place(row.number, self.index.get(name or ""))

    def get(self, row: Row, name: str) -> Any:
        return readable(self.sheet, row, self.index.get(name), self.findings)

    def name(self, row: Row, name: str) -> str | None:
        return name_in(self.sheet, row, self.index.get(name), name, self.findings)

    def required_name(self, row: Row, name: str) -> str | None:
        if row.cell(self.index[name]) is None:
            self.findings.problem(
                self.place(row, name), f'the column "{name}" is empty in this row. Fill it in.'
            )
        return self.name(row, name)

    def names_text(self, row: Row, name: str) -> str | None:
        return names_text_in(self.sheet, row, self.index.get(name), self.findings)

    def value(self, row: Row, key: Key, marks: "DecimalMarks") -> Any:
        """The cell in the column of a shop's key, ready to be validated."""
        if key.kind == "name":
            return self.name(row, key.name)
        return marks.settle(self.get(row, key.name), self.sheet, row, self.index.get(key.name))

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
                self.findings.note(
                    self.sheet.place(self.header.number, column), f"column {label} is ignored.{hint}"
                )

    def _choose(self, name: str, first: int, second: int, extra: list[int]) -> None:
        """Of "job" and "job name", the column's own name counts. Two of a kind are refused."""
        own = [column for column in (first, second) if folded(self.header.cells[column]) == folded(name)]
        if len(own) == 1:
            self.index[name] = own[0]
            extra.append(first + second - own[0])
        else:
            both = " and ".join(shown(self.header.cells[column]) for column in (first, second))
            place = self.sheet.place(self.header.number, second)
            self.findings.problem(place, f"columns {both} both give the {name}. Rename or remove one.")

    def _fits(self, row: Row) -> bool:
        """In a CSV file, a cell past the header shows a stray delimiter, which shifts the cells after it."""
        width = len(self.header.cells)
        if len(row.cells) > width:
            place, text = self.sheet.place(row.number, width), f"{shown(row.cells[-1])} has no heading"
            if self.sheet.delimiter is not None:
                mend = f"Add one, or put quotes round a cell that holds {shown(self.sheet.delimiter)}."
                self.findings.problem(place, f"{text}. {mend}")
                return False
            self.findings.note(place, f"{text}, so it is ignored.")
        return True


def readable(sheet: Sheet, row: Row, column: int | None, findings: Findings) -> Any:
    value = row.cell(column)
    if isinstance(value, Unreadable):
        findings.problem(sheet.place(row.number, column), value.reason)
        return None
    return value


def name_in(sheet: Sheet, row: Row, column: int | None, what: str, findings: Findings) -> str | None:
    value = readable(sheet, row, column, findings)
    if isinstance(value, bool | float):
        value = str(value).upper() if isinstance(value, bool) else str(tidy(value))
    try:
        return None if value is None else to_name(value)
    except ValueError as error:
        findings.problem(sheet.place(row.number, column), f"{what} {error}")
        return None


def names_text_in(sheet: Sheet, row: Row, column: int | None, findings: Findings) -> str | None:
    """A cell that may list several names, and so may be longer than one name."""
    value = row.cell(column)
    if isinstance(value, str):
        return canonical(value)
    return name_in(sheet, row, column, "a name", findings)


class DecimalMarks:
    """Settles numbers such as 1,250 by the decimal mark of the other numbers in the same input."""

    def __init__(self, cells: Iterable[Any], findings: Findings) -> None:
        self.findings = findings
        self.marks = {decimal_mark(text) for text in {cell for cell in cells if isinstance(cell, str)}} - {
            None
        }
        self.noted = False

    def settle(self, value: Any, sheet: Sheet, row: Row, column: int | None) -> Any:
        """A number where the text fits both marks; any other value as it is."""
        if not isinstance(value, str) or not fits_both_marks(value):
            return value
        mark, place = value[-4], sheet.place(row.number, column)
        # Semicolons part the cells where the comma is the decimal mark, so there a point proves nothing.
        marks = self.marks or (set() if sheet.delimiter == ";" else {"."} & {mark})
        if marks == {mark}:
            return to_number(value.replace(",", "."))
        if len(marks) != 1:
            self.findings.problem(place, f"a number {two_readings(value)}")
            return 1.0
        number = to_number(value.replace(mark, ""))
        if not self.noted:
            self.noted = True
            reason = f"other numbers have a decimal {'point' if mark == ',' else 'comma'}"
            self.findings.note(place, f'"{value}" is read as {tidy(number)}, since {reason}.')
        return number
