"""A small table that prints itself with aligned columns."""

from collections.abc import Sequence
from dataclasses import dataclass

Value = str | int | float | None


@dataclass(frozen=True)
class Table:
    key: str
    """Its name in JSON, and its file's name."""
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Value]]
    note: str = ""

    def text(self) -> str:
        cells = [list(map(printable, self.columns))]
        cells += [
            [_shown(v, column) for v, column in zip(row, self.columns, strict=True)] for row in self.rows
        ]
        for place in range(len(self.columns)):
            width = max(len(row[place]) for row in cells)
            is_text = any(isinstance(row[place], str) for row in self.rows)
            for row in cells:
                row[place] = row[place].ljust(width) if is_text else row[place].rjust(width)
        lines = [printable(self.title), *("  " + "  ".join(row).rstrip() for row in cells)]
        return "\n".join([*lines, *([self.note] if self.note else [])])

    def records(self) -> list[dict[str, Value]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


def printable(text: str) -> str:
    """Keeps a name from steering the terminal."""
    return "".join(char if char.isprintable() else "?" for char in text)


def _shown(value: Value, column: str) -> str:
    if value is None:
        return "-"
    if not isinstance(value, float):
        return printable(str(value))
    if column == "p":
        return f"{value:.2g}" if value < 0.01 else f"{value:.3f}"
    return f"{value:.3g}" if 0 < abs(value) < 0.1 and "%" not in column else f"{round(value, 2) + 0.0:.2f}"
