"""Finds the from-to grids in a sheet. Several may stand one under another."""

import re
from dataclasses import dataclass, field

from fjsp_mpi.formats.sheets.layout import SETUP_LIST
from fjsp_mpi.formats.sheets.sheet import Row, Sheet
from fjsp_mpi.formats.sheets.table import folded
from fjsp_mpi.formats.values import tidy


@dataclass
class Grid:
    """`corner` is the column of the families that ran before. The next ones head the columns after it."""

    sheet: Sheet
    header: Row
    corner: int
    machine_column: int | None = None
    rows: list[Row] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.labels = set(map(_label, self.header.cells[self.corner + 1 :]))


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


def _labelled(sheet: Sheet, row: Row, last: Grid | None) -> Grid | None:
    """A header with "from" in its corner, and perhaps "machine" before that."""
    names = [SETUP_LIST.by_heading.get(folded(cell)) for cell in row.cells[:8]]
    if "from" not in names:
        return None
    corner = names.index("from")
    machine = names.index("machine") if "machine" in names[:corner] else None
    if corner + 1 == len(row.cells) or (machine is None and last and _is_data(row, last)):
        return None
    if machine is None and any(cell is not None for cell in row.cells[:corner]):
        return None
    return Grid(sheet, row, corner, machine)


def _unlabelled(sheet: Sheet, row: Row, below: Row | None, last: Grid | None) -> Grid | None:
    """A header known only by its families, one of which labels the row below it."""
    if below is None or (last and (last.machine_column is not None or _is_data(row, last))):
        return None
    corner = next(column for column, cell in enumerate(below.cells) if cell is not None)
    grid = Grid(sheet, row, corner)
    return grid if grid.labels and _is_data(below, grid) else None


def _is_data(row: Row, grid: Grid) -> bool:
    label = _label(row.cell(grid.corner))
    return label is not None and (label in grid.labels or is_initial(label))


def _label(cell: object) -> str | None:
    return None if cell is None else str(tidy(cell) if isinstance(cell, float) else cell)
