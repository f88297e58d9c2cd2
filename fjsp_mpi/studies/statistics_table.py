"""A table of `fjsp-mpi compare`, as text and as records."""

from collections.abc import Sequence
from dataclasses import dataclass

from fjsp_mpi.report.formatting import printable
from fjsp_mpi.report.text_table import table_lines

Value = str | int | float | None


@dataclass(frozen=True)
class StatisticsTable:
    key: str
    """Its name in JSON, and its file's name."""
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Value]]
    note: str = ""

    def text(self) -> str:
        cells = [list(map(printable, self.columns))]
        cells += [
            [_cell_text(v, column) for v, column in zip(row, self.columns, strict=True)] for row in self.rows
        ]
        text_columns = {i for row in self.rows for i, value in enumerate(row) if isinstance(value, str)}
        lines = [printable(self.title), *(f"  {line}" for line in table_lines(cells, text_columns))]
        return "\n".join([*lines, *([self.note] if self.note else [])])

    def records(self) -> list[dict[str, Value]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


def _cell_text(value: Value, column: str) -> str:
    if value is None:
        return "-"
    if not isinstance(value, float):
        return printable(str(value))
    if column == "p":
        return f"{value:.2g}" if value < 0.01 else f"{value:.3f}"
    return f"{value:.3g}" if 0 < abs(value) < 0.1 and "%" not in column else f"{round(value, 2) + 0.0:.2f}"
