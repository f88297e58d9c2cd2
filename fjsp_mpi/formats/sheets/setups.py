"""Setup tables from sheets that hold from-to grids or a list of changeovers."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fjsp_mpi.formats import keys, limits
from fjsp_mpi.formats.checker import Checker, Spot
from fjsp_mpi.formats.problems import Diagnostics, shown, unknown
from fjsp_mpi.formats.sheets.grids import Grid, find_grids, is_initial
from fjsp_mpi.formats.sheets.headings import Columns, Rename, folded
from fjsp_mpi.formats.sheets.layout import SETUP_LIST, SETUPS_TITLE, split_names
from fjsp_mpi.formats.sheets.locations import CellLocations
from fjsp_mpi.formats.sheets.machines import machine_members
from fjsp_mpi.formats.sheets.sheet import Sheet, SheetRow
from fjsp_mpi.formats.sheets.table import DecimalMarks, SheetTable, name_in, names_text_in, readable
from fjsp_mpi.formats.values import trimmed

_PLAIN_CORNERS = ("", "family", "families", "setup", "setups", "setuptime", "setuptimes", "changeover")
_DASHES = ("-", "\u2013", "\u2014", "x", "X")
_Groups = dict[tuple[str, ...], list[SheetRow]]
"""Rows by the machines that they are for."""


class SetupSheets:
    def __init__(
        self,
        sheets: Sequence[Sheet],
        renames: Sequence[Rename],
        diagnostics: Diagnostics,
        locations: CellLocations,
    ) -> None:
        self.diagnostics, self.locations = diagnostics, locations
        self.lists: list[SheetTable] = []
        self.grids: list[Grid] = []
        self._entries = 0
        for sheet in sheets:
            columns = SETUP_LIST.renamed(renames, sheet.title)
            header = columns.header(sheet)
            if header is not None and not _labels_a_row(sheet, header, columns):
                self.lists.append(SheetTable(sheet, header, columns, diagnostics))
            elif grids := find_grids(sheet):
                self.grids += grids
            elif len(sheet.rows) > 1:
                text = "no setups found. Give the columns machine, from, to and time; or a grid with the"
                diagnostics.problem(
                    sheet.location(sheet.rows[0].number), f"{text} columns machine, from and one per family."
                )

    def texts(self) -> set[Any]:
        """The distinct cells that hold times."""
        cells = {cell for table in self.lists for cell in table.texts(["time"])}
        for grid in self.grids:
            for row in grid.rows:
                cells.update(map(row.cell, grid.columns[: len(row.cells)]))
        return cells

    def tables(self, machines: list[dict[str, Any]], marks: DecimalMarks, unit: str | None) -> dict[str, Any]:
        """The `setups` of the shop's plain data."""
        self._all = tuple(machine["name"] for machine in machines)
        self._machines, self._marks = machine_members(machines), marks
        self._checker = Checker(self.locations.locate, self.diagnostics)
        self._checker.time_unit = unit
        self._times: dict[str, float] = {}
        setups: dict[str, Any] = {}
        found = [self._from_list(table) for table in self.lists] + [self._from_grid(g) for g in self.grids]
        for names, location, table in (entry for some in found for entry in some):
            for name in names:
                if name in setups:
                    first = self.locations.locate(("setups", name))
                    text = f"machine {shown(name)} already has setups at {first}."
                    self.diagnostics.problem(location, f"{text} Remove one table.")
                setups[name] = table
                self.locations.add(("setups", name), location)
        return setups

    def _from_list(self, table: SheetTable) -> Iterator[tuple[Sequence[str], str, Any]]:
        """A machine takes the rows that name it alone and those that name it with others."""
        groups = self._groups(table.sheet, table.rows, table.index.get("machine"), None)
        memberships: dict[str, list[int]] = {}
        for number, names in enumerate(groups):
            for name in names:
                memberships.setdefault(name, []).append(number)
        sharing: dict[tuple[int, ...], list[str]] = {}
        for name, numbers in memberships.items():
            sharing.setdefault(tuple(numbers), []).append(name)
        parts = list(groups.values())
        for chosen, machines in sharing.items():
            rows = [row for number in chosen for row in parts[number]]
            yield machines, table.location(rows[0], "machine"), self._listed(table, rows)

    def _listed(self, table: SheetTable, rows: list[SheetRow]) -> dict[str, Any]:
        pairs = [(table.name(row, "from"), table.required_name(row, "to"), row) for row in rows]
        targets = {to for _, to, _ in pairs}
        pairs = [(None if b not in targets and is_initial(b) else b, to, row) for b, to, row in pairs if to]
        families = list(dict.fromkeys(name for before, to, _ in pairs for name in (before, to) if name))
        index = {name: position for position, name in enumerate([None, *families])}
        times = self._unset_times(len(families), table.location(rows[0]))
        for before, to, row in pairs:
            time, at = self._time(table.sheet, row, table.index["time"]), (index[before], index[to] - 1)
            if not np.isnan(times[at]) and times[at] != time:
                text = (
                    f"the setup from {shown(before or 'initial')} to {shown(to)} is given twice. Remove one."
                )
                self.diagnostics.problem(table.location(row, "time"), text)
            times[at] = time
        return self._finished(families, times, table.location(rows[0]))

    def _from_grid(self, grid: Grid) -> Iterator[tuple[Sequence[str], str, Any]]:
        sheet, header = grid.sheet, grid.header
        location = sheet.location(header.number, grid.corner)
        columns: dict[str, int] = {}
        labels = {name_in(sheet, row, grid.corner, "a family", self.diagnostics) or "" for row in grid.rows}
        spelled = {label.casefold(): label for label in sorted(labels)}
        for column in grid.columns:
            name = name_in(sheet, header, column, "a family", self.diagnostics)
            if name is not None and name not in labels:  # headers are often in capitals
                name = spelled.get(name.casefold(), name)
            if name is not None and columns.setdefault(name, column) != column:
                self.diagnostics.problem(
                    sheet.location(header.number, column), f"family {shown(name)} heads two columns."
                )
        corner = names_text_in(sheet, header, grid.corner, self.diagnostics)
        if folded(corner) == "tofrom":
            self.diagnostics.problem(
                location, "rows must be the family before, and columns the next. Transpose it."
            )
            return
        plain = folded(corner) in _PLAIN_CORNERS or SETUP_LIST.is_heading(corner or "")
        named = (corner, location) if corner and (corner in self._machines or not plain) else None
        for names, rows in self._groups(sheet, grid.rows, grid.machine_column, named).items():
            if table := self._grid_table(grid, columns, rows):
                yield names, location, table

    def _grid_table(self, grid: Grid, columns: dict[str, int], rows: list[SheetRow]) -> dict[str, Any] | None:
        sheet, by_family = grid.sheet, self._grid_rows(grid, columns, rows)
        families = [name for name in columns if name in by_family]
        location = sheet.location(rows[0].number, grid.corner)
        times = self._unset_times(len(families), location)
        for position, name in enumerate([None, *families]):
            if row := by_family.get(name):
                times[position] = [self._time(sheet, row, columns[to], to == name) for to in families]
        for name, column in columns.items():
            if name in by_family or all(row.cell(column) is None for row in rows):
                continue
            if is_initial(name) and None not in by_family:
                times[0] = [self._time(sheet, by_family[family], column) for family in families]
            else:
                text = f"column {shown(name)} is ignored, since no row has that family."
                self.diagnostics.note(sheet.location(grid.header.number, column), text)
        return self._finished(families, times, location) if families else None

    def _grid_rows(
        self, grid: Grid, columns: dict[str, int], rows: list[SheetRow]
    ) -> dict[str | None, SheetRow]:
        """Each family's row, and under None the row of initial setups."""
        found: dict[str | None, SheetRow] = {}
        for row in rows:
            location = grid.sheet.location(row.number, grid.corner)
            name = name_in(grid.sheet, row, grid.corner, "a family", self.diagnostics)
            if name not in columns and not is_initial(name):
                self.diagnostics.problem(location, unknown("family", name or "", [*columns, "initial"]))
            elif found.setdefault(name if name in columns else None, row) is not row:
                self.diagnostics.problem(location, f"{shown(name)} has two rows. Remove one.")
            if len(row.cells) > len(grid.header.cells):
                location = grid.sheet.location(row.number, len(row.cells) - 1)
                self.diagnostics.problem(
                    location, f"{shown(row.cells[-1])} has no family above it. Add one, or remove it."
                )
        return found

    def _groups(
        self, sheet: Sheet, rows: list[SheetRow], column: int | None, corner: tuple[str, str] | None
    ) -> _Groups:
        """A table names its machines in a column, its corner or its sheet's title, or serves them all."""
        if column is None:
            return {self._unlisted_machines(sheet, corner): rows} if rows else {}
        groups: _Groups = {}
        text = None
        names: tuple[str, ...] = ()
        for row in rows:
            own = names_text_in(sheet, row, column, self.diagnostics)
            if own and own != text:
                text, names = own, self._named(own, sheet.location(row.number, column))
            elif text is None:
                self.diagnostics.problem(
                    sheet.location(row.number, column), 'the machine is empty. Name it, or write "all".'
                )
            groups.setdefault(names, []).append(row)
        return groups

    def _unlisted_machines(self, sheet: Sheet, corner: tuple[str, str] | None) -> tuple[str, ...]:
        title = SETUPS_TITLE.fullmatch(trimmed(sheet.title))
        if corner:
            return self._named(*corner)
        if title and title[1]:
            by_fold = {folded(name): name for name in self._machines}
            loosely = by_fold.get(folded(title[1]), title[1])  # a file's name is often in lower case
            return self._named(title[1] if title[1] in self._machines else loosely, sheet.location())
        self.diagnostics.note(
            sheet.location(), "these setups name no machine, so they hold for all machines."
        )
        return self._all

    def _named(self, text: str, location: str) -> tuple[str, ...]:
        if text not in self._machines and text.casefold() in ("all", "*"):
            return self._all
        names = dict.fromkeys(split_names(text, self._machines))
        for name in names:
            if name not in self._machines:
                self.diagnostics.problem(location, f"setups: {unknown('machine', name, self._machines)}")
        return tuple(name for name in names if name in self._machines)

    def _time(self, sheet: Sheet, row: SheetRow, column: int, diagonal: bool = False) -> float:
        """NaN for an empty cell."""
        cell = row.cell(column)
        if cell in self._times:
            return self._times[cell]
        if cell is None or (diagonal and cell in _DASHES):
            return np.nan
        value = self._marks.settle(readable(sheet, row, column, self.diagnostics), sheet, row, column)
        try:
            time: float = self._checker.convert(0 if value is None else value, Spot(), keys.TIME)
        except ValueError as error:
            self.diagnostics.problem(sheet.location(row.number, column), f"a setup time {error}")
            return 0.0
        if isinstance(value, str):
            self._times[cell] = time
        return time

    def _unset_times(self, count: int, location: str) -> Any:
        """The initial setups, then the matrix."""
        self._entries += count * (count + 1)
        limits.enforce(location, "setup entries", self._entries, limits.SETUP_ENTRIES)
        return np.full((count + 1, count), np.nan)

    def _finished(self, families: list[str], times: Any, location: str) -> dict[str, Any]:
        missing = np.isnan(times[1:])
        np.fill_diagonal(missing, False)
        if 0 < (gaps := np.isnan(times[0])).sum() < len(families):
            first = shown(families[int(gaps.argmax())])
            self.diagnostics.note(
                location, f"initial setups with no time are read as 0, the first for {first}."
            )
        if missing.any():
            before, to = (shown(families[index]) for index in divmod(int(missing.argmax()), len(families)))
            text = f"changeovers with no time are read as 0: {int(missing.sum()):,}"
            self.diagnostics.note(location, f"{text}, the first from {before} to {to}.")
        times[np.isnan(times)] = 0
        return {"families": families, "initial": times[0], "matrix": times[1:]}


def _labels_a_row(sheet: Sheet, header: int, columns: Columns) -> bool:
    """Whether "to" is only a family here, which makes the sheet a grid after all."""
    cells = sheet.rows[header].cells
    names = [match and match.name for match in map(columns.match, cells)]
    return any(row.cell(names.index("from")) == cells[names.index("to")] for row in sheet.rows[header + 1 :])
