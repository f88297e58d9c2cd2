"""Finds the from-to grids in a sheet. Several may stand one under another."""

import re
from dataclasses import dataclass, field

from fjsp_mpi.formats.sheets.headings import folded
from fjsp_mpi.formats.sheets.layout import SETUP_LIST
from fjsp_mpi.formats.sheets.sheet import Sheet, SheetRow
from fjsp_mpi.formats.values import tidy


@dataclass
class Grid:
    """`corner` is the column of the families that ran before. Those that run next head `columns`."""

    sheet: Sheet
    header: SheetRow
    corner: int
    machine_column: int | None = None
    rows: list[SheetRow] = field(default_factory=list)

    def __post_init__(self) -> None:
        first = 0 if self.machine_column is not None else self.corner
        self.columns = [
            c for c in range(first, len(self.header.cells)) if c not in (self.corner, self.machine_column)
        ]
        self.labels = {_label(self.header.cells[column]) for column in self.columns} - {None}


def is_initial(label: object) -> bool:
    """Whether a label that is no family stands for the fresh machine."""
    return re.sub(r"\W", "", str(label)).casefold() in ("initial", "initialsetup", "start")


def find_grids(sheet: Sheet) -> list[Grid]:
    grids: list[Grid] = []
    for row, below in zip(sheet.rows, [*sheet.rows[1:], None], strict=True):
        last = grids[-1] if grids else None
        if grid := _labelled(sheet, row, last) or _unlabelled(sheet, row, below, last):
            grids.append(grid)
        elif last and (_is_data(row, last) or len(row.cells) - row.cells.count(None) > 1):
            last.rows.append(row)  # any other row is a title
    return grids


def _labelled(sheet: Sheet, row: SheetRow, last: Grid | None) -> Grid | None:
    """A header with "from" in its corner, and perhaps a column "machine"."""
    ends = [*row.cells[:8], *[None] * (len(row.cells) - 16), *row.cells[8:][-8:]]
    names = [cell and SETUP_LIST.by_heading.get(folded(cell)) for cell in ends]
    if "from" not in names:
        return None
    corner = names.index("from")
    machine = names.index("machine") if "machine" in names else None
    if machine is None and (any(row.cells[:corner]) or (last and _is_data(row, last))):
        return None
    grid = Grid(sheet, row, corner, machine)
    return grid if grid.labels else None


def _unlabelled(sheet: Sheet, row: SheetRow, below: SheetRow | None, last: Grid | None) -> Grid | None:
    """A header known only by its families, one of which labels the row below it."""
    if below is None or (last and (last.machine_column is not None or _is_data(row, last))):
        return None
    corner = next(column for column, cell in enumerate(below.cells) if cell is not None)
    grid = Grid(sheet, row, corner)
    return grid if grid.labels and _is_data(below, grid) else None


def _is_data(row: SheetRow, grid: Grid) -> bool:
    label = _label(row.cell(grid.corner))
    return label is not None and (label in grid.labels or is_initial(label))


def _label(cell: object) -> str | None:
    return None if cell is None else str(tidy(cell) if isinstance(cell, float) else cell).casefold()
