"""The cell that each value of a shop came from."""

from fjsp_mpi.formats.problems import KeyPath
from fjsp_mpi.formats.sheets.sheet import SheetRow
from fjsp_mpi.formats.sheets.table import SheetTable


class CellLocations:
    def __init__(self, source: str) -> None:
        self._source = source
        self._known: dict[KeyPath, str | tuple[SheetTable, SheetRow, str]] = {}

    def add(self, path: KeyPath, location: str) -> None:
        self._known[path] = location

    def add_row(self, path: KeyPath, table: SheetTable, row: SheetRow, column: str) -> None:
        """`path` is at `column`, and a key under it at the column of that key's name."""
        self._known[path] = (table, row, column)

    def locate(self, path: KeyPath) -> str:
        for length in range(len(path), 0, -1):
            known = self._known.get(path[:length])
            if isinstance(known, str):
                return known
            if known is not None:
                table, row, column = known
                key = str(path[length]) if length < len(path) else column
                return table.location(row, key if key in table.index else column)
        return self._source
