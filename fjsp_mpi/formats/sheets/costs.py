"""Decides whether a column of costs or cost rates counts, and reads its cells.

Exports are full of such columns, per unit, per order or per hour. One counts only where the user shows that
costs matter, and a cell that is no number then drops the column unless the user has vouched for it.
"""

import re
from typing import Any

from fjsp_mpi.formats import keys
from fjsp_mpi.formats.checker import unit_named
from fjsp_mpi.formats.dates import UNITS
from fjsp_mpi.formats.problems import Diagnostics
from fjsp_mpi.formats.sheets.headings import IGNORE, OWN, RENAMED
from fjsp_mpi.formats.sheets.layout import COST_COLUMNS
from fjsp_mpi.formats.sheets.sheet import Unreadable
from fjsp_mpi.formats.sheets.table import DASHES, DecimalMarks, SheetTable
from fjsp_mpi.formats.values import fits_both_marks, in_range, to_number, trimmed

_CURRENCY = re.compile(
    r"^(?:[$\u20ac\u00a3\u00a5\u20b9]|EUR|USD|GBP|CHF)|(?:[$\u20ac\u00a3\u00a5\u20b9]|EUR|USD|GBP|CHF)$"
)


class CostColumns:
    """`unit` is that of the shop's times. With `is_wanted`, costs count under any known heading."""

    def __init__(self, marks: DecimalMarks, unit: str | None, is_wanted: bool) -> None:
        self._marks, self._unit, self._is_wanted = marks, unit, is_wanted

    def take(self, table: SheetTable) -> None:
        for name in COST_COLUMNS:
            for column in filter(table.distinct, table.extras.get(name, ())):
                if name in table.index:
                    table.note_extra(column, f"is ignored, since another column gives the {name}.")
                else:
                    self._take(table, name, column)

    def _take(self, table: SheetTable, name: str, column: int) -> None:
        heading, is_renamed = str(table.header.cells[column]), table.ranks[column] == RENAMED
        is_ours, per, is_rate = is_renamed or heading == name, _time_unit(heading), name == "cost_rate"
        meaning = f"per {(per or self._unit or 'time unit').removesuffix('s')}" if is_rate else "per unit"
        confirm = table.own_flag(column, name)
        if not is_ours and not self._is_wanted:
            table.note_extra(
                column,
                f'is ignored. If it is the cost {meaning}, head it "{name}" or pass {confirm}.'
                if not per or not is_rate
                else f"is ignored. To count it as the cost {meaning}, pass {confirm}.",
            )
            return
        if per and not is_rate and not is_renamed:
            table.note_extra(
                column, 'is ignored: a cost by time is the "cost_rate" of a machine or a resource.'
            )
            return
        if per and is_rate and self._unit is None:
            table.note_extra(column, f'is ignored: it is {meaning}, and no table "Shop" gives the time_unit.')
            return
        values = self._values(table, name, column, is_strict=is_renamed or (is_ours and self._is_wanted))
        if values is None:
            return
        if per and is_rate and self._unit not in (None, per):
            own, shops = (UNITS[each].total_seconds() for each in (per, self._unit or per))
            values = {cell: value and value * shops / own for cell, value in values.items()}
            meaning += f", converted to {self._unit}"
        says_so = (
            per
            or re.search("unit|piece|each", heading.casefold())
            or (is_rate and table.ranks[column] == OWN)
        )
        if not is_ours and not says_so:
            text = f"is read as the cost {meaning}, which {confirm} confirms."
            table.note_extra(column, f"{text} If it is another cost, pass {table.own_flag(column, IGNORE)}.")
        table.take(name, column, meaning)
        table.converted[name] = values

    def _values(self, table: SheetTable, name: str, column: int, is_strict: bool) -> dict[Any, Any] | None:
        """None if the column is dropped. Costs have no say in the decimal mark of the other numbers."""
        first_rows = {row.cell(column): row for row in reversed(table.rows)}
        bare = {
            cell: trimmed(_CURRENCY.sub("", cell)) if isinstance(cell, str) else cell
            for cell in reversed(first_rows)
            if cell is not None and cell not in DASHES
        }
        marks = DecimalMarks(bare.values(), found := Diagnostics())
        marks.marks = self._marks.marks or marks.marks
        values: dict[Any, Any] = {}
        for cell, value in bare.items():
            row = first_rows[cell]
            try:
                if isinstance(value, str) and fits_both_marks(value):
                    value = marks.settle(value, table.sheet, row, column)
                values[cell] = in_range(to_number(value), *keys.RANGES["number"])
            except ValueError as error:
                text = value.reason if isinstance(value, Unreadable) else f"{name} {error}"
                found.problem(table.sheet.location(row.number, column), text)
            if len(found.problems) >= (100 if is_strict else 1):
                break
        if found.problems and not is_strict:
            table.note_extra(column, f"is ignored because of {next(iter(found.problems))}")
            return None
        for problem in found.problems:
            table.diagnostics.problem("", problem)
        for note in found.notes:
            table.diagnostics.note("", note)
        return values


def _time_unit(heading: str) -> str | None:
    """That of "Hourly rate", "Cost per hour" or "Rate (EUR/h)"."""
    words = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading[:200]).casefold())
    return "hours" if "hourly" in words else next(filter(None, map(unit_named, words)), None)
