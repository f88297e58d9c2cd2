"""Turns a workbook, a folder of CSV files or a single table into the plain data of a shop."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from itertools import chain
from pathlib import Path
from typing import Any

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import keys, limits
from fjsp_mpi.formats.checker import unit_named
from fjsp_mpi.formats.dates import parse_date
from fjsp_mpi.formats.problems import Diagnostics, KeyPath, Locate, shown, unknown
from fjsp_mpi.formats.sheets import layout
from fjsp_mpi.formats.sheets.hours import add_hours, window_ends
from fjsp_mpi.formats.sheets.locations import CellLocations
from fjsp_mpi.formats.sheets.routings import JobReader
from fjsp_mpi.formats.sheets.setups import SetupSheets
from fjsp_mpi.formats.sheets.sheet import Sheet, SheetRow, csv_sheet
from fjsp_mpi.formats.sheets.table import (
    Columns,
    DecimalMarks,
    SheetTable,
    folded,
    heading_unit,
    name_in,
    readable,
)
from fjsp_mpi.formats.sheets.workbook import read_workbook
from fjsp_mpi.formats.text import read_text
from fjsp_mpi.formats.values import to_number

_KEYS = (*keys.MACHINE, *keys.JOB, *keys.OPERATION, keys.TIME)
_NUMBERS = {key.column for key in _KEYS if key.kind in keys.RANGES}
_TIMES = {key.column for key in _KEYS if key.kind in keys.TIME_KINDS}
_NEIGHBOURS = ("Shop", "Machines", "Jobs", "Setups", "Shifts", "Holidays", "Downtime")
_COLUMNS = {
    "Machines": [layout.MACHINES],
    "Jobs": [layout.JOBS],
    "Routings": [layout.ROUTINGS],
    "Shifts": [layout.SHIFTS],
    "Holidays": layout.HOLIDAYS,
    "Downtime": layout.DOWNTIME,
}


def read_sheets(path: Path, text: str | None, diagnostics: Diagnostics) -> tuple[dict[str, Any], Locate]:
    """`text` is that of a single CSV file, and None for a folder or a workbook."""
    if text is not None:
        roles = {"Routings": [csv_sheet(text, str(path), path.stem, layout.is_heading)]}
        _note_neighbours(path, diagnostics)
    else:
        roles = _roles(
            _folder(path, diagnostics) if path.is_dir() else read_workbook(path), path, diagnostics
        )
    locations = CellLocations(str(path))
    shop_sheet = roles["Shop"][0] if "Shop" in roles else Sheet(str(path), "Shop", [])
    data, number_cells = _settings(shop_sheet, locations, diagnostics)
    found = {role: _table(roles[role][0], _COLUMNS[role], diagnostics) for role in _COLUMNS if role in roles}
    if None in found.values():
        diagnostics.raise_problems()
    tables = {role: table for role, table in found.items() if table and (table.rows or role == "Routings")}
    setups = SetupSheets(roles.get("Setups", []), diagnostics, locations)
    ends = {role: {"from", "to"} if role in ("Holidays", "Downtime") else set() for role in tables}
    cells = (cell for role, table in tables.items() for cell in table.texts(_NUMBERS | ends[role]))
    marks = DecimalMarks([*cells, *setups.texts(), *map(data.get, number_cells)], diagnostics)
    data |= {name: marks.settle(data[name], shop_sheet, *cell) for name, cell in number_cells.items()}
    unit = unit_named(str(data.get("time_unit")))
    timed = [(table, _TIMES | ends[role]) for role, table in tables.items()]
    _check_units([*timed, *((table, _TIMES) for table in setups.lists)], unit, diagnostics)

    machines = _machines(tables["Machines"], marks, locations) if "Machines" in tables else None
    reader = JobReader(tables.get("Jobs"), tables["Routings"], machines, marks, locations)
    data |= {"jobs": reader.jobs(), "machines": machines or reader.machines_in_use()}
    data["setups"] = setups.tables([machine["name"] for machine in data["machines"]], marks, unit)
    add_hours(data, tables, marks, locations)
    _note_day_numbers(data, locations, diagnostics)
    return data, locations.locate


def csv_files(folder: Path) -> list[Path]:
    """Without the lock files and resource forks that office programs and macOS leave."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
        return [path for path in paths if path.suffix.lower() in (".csv", ".tsv", ".txt") and path.is_file()]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}.") from None


def _folder(folder: Path, diagnostics: Diagnostics) -> list[Sheet]:
    paths = [path for path in csv_files(folder) if path.suffix.lower() != ".txt" or layout.role_of(path.stem)]
    titles = _without_prefix([path.stem for path in paths])
    has_routings = "Routings" in map(layout.role_of, titles)
    sheets, size = [], 0
    for path, title in zip(paths, titles, strict=True):
        role, text = layout.role_of(title), ""
        if role != "Guide" and (role or not has_routings):
            size += path.stat().st_size
            limits.enforce(folder, "bytes in its CSV files", size, limits.FILE_BYTES)
            text = read_text(path, diagnostics)
        sheets.append(csv_sheet(text, str(path), title, layout.is_heading))
    return sheets


def _without_prefix(titles: list[str]) -> list[str]:
    """Programs that export every sheet put the workbook's name in front: "plan - Jobs.csv"."""
    for title in titles:
        parts = re.fullmatch(r"(.*[-_.] ?)(.*)", title)
        if parts and layout.role_of(parts[2]) == "Routings" and all(t.startswith(parts[1]) for t in titles):
            return [other.removeprefix(parts[1]) for other in titles]
    return titles


def _note_neighbours(path: Path, diagnostics: Diagnostics) -> None:
    if layout.role_of(path.stem) == "Routings":
        others = [other.name for other in csv_files(path.parent) if layout.role_of(other.stem) in _NEIGHBOURS]
        if others:
            diagnostics.note(
                str(path), f"read alone. To read {', '.join(others)} too, name the folder instead."
            )


def _roles(sheets: list[Sheet], path: Path, diagnostics: Diagnostics) -> dict[str, list[Sheet]]:
    """Sheets go by their titles. With none called Routings, it is the one with the columns for it."""
    named = {id(sheet): layout.role_of(sheet.title) for sheet in sheets}
    if "Routings" not in named.values():
        fitting = [sheet for sheet in sheets if layout.ROUTINGS.header(sheet) is not None]
        filled = [sheet for sheet in sheets if sheet.rows]
        if len(fitting) > 1:
            titles = ", ".join(shown(sheet.title) for sheet in fitting)
            raise InputError(f'{path}: {titles} could each be the routings. Name one of them "Routings".')
        if not fitting and len(filled) != 1:
            table = "routings.csv" if path.is_dir() else 'sheet "Routings"'
            raise InputError(
                f"{path}: there is no {table} with the columns job, operation, machine and time."
            )
        named[id((fitting or filled)[0])] = "Routings"
    roles: dict[str, list[Sheet]] = {}
    for sheet in sheets:
        role = named[id(sheet)]
        if role is None and (sheet.rows or sheet.delimiter):
            diagnostics.note(
                sheet.location(), f"ignored: {unknown('table', sheet.title, ('Routings', *_NEIGHBOURS))}"
            )
        elif role in roles and role not in ("Setups", "Guide") and sheet.rows:
            text = f"{shown(roles[role][0].title)} already holds the {role.lower()}. Rename or remove one."
            diagnostics.problem(sheet.location(), text)
        elif role and (sheet.rows or role == "Routings"):
            roles.setdefault(role, []).append(sheet)
    return roles


def _table(sheet: Sheet, layouts: list[Columns], diagnostics: Diagnostics) -> SheetTable | None:
    for columns in layouts:
        if (header := columns.header(sheet)) is not None:
            return SheetTable(sheet, header, columns, diagnostics)
    layouts[0].report_missing(sheet, diagnostics)
    return None


def _machines(table: SheetTable, marks: DecimalMarks, locations: CellLocations) -> list[dict[str, Any]]:
    limits.enforce(table.sheet.location(), "machines", len(table.rows), limits.MACHINES)
    machines: list[dict[str, Any]] = []
    details = keys.without_name(keys.MACHINE)
    for row in table.rows:
        if name := table.required_name(row, "machine"):
            locations.add_row(("machines", len(machines)), table, row, "machine")
            machines.append({"name": name} | {key.name: table.value(row, key, marks) for key in details})
    return machines


def _settings(
    sheet: Sheet, locations: CellLocations, diagnostics: Diagnostics
) -> tuple[dict[str, Any], dict[str, tuple[SheetRow, int]]]:
    """The shop's own keys, and the cells of those that are numbers, whose decimal mark is not yet known."""
    known = {folded(heading): key for key in layout.SHOP_KEYS for heading in (key.name, *key.headings)}
    data: dict[str, Any] = {}
    number_cells = {}
    for label, row, column in _setting_cells(sheet, set(known)):
        key, location = known.get(folded(label)), sheet.location(row.number, column)
        if key is None:
            if row.cell(column) is not None or data:
                diagnostics.problem(
                    location, unknown("setting", label, [key.name for key in layout.SHOP_KEYS])
                )
        elif key.name in data:
            diagnostics.problem(location, f"{key.name} is given twice. Remove one.")
        else:
            locations.add((key.name,), location)
            is_name = key.kind == "name"
            data[key.name] = (
                name_in(sheet, row, column, key.name, diagnostics)
                if is_name
                else readable(sheet, row, column, diagnostics)
            )
            if key.kind in keys.RANGES:
                number_cells[key.name] = (row, column)
    return data, number_cells


def _setting_cells(sheet: Sheet, known: set[str]) -> Iterator[tuple[Any, SheetRow, int]]:
    """Each setting's label with the cell of its value, beside it or, in a row of labels, below it."""
    header: tuple[int, int] | None = None
    for index, row in enumerate(sheet.rows):
        labels = [(column, cell) for column, cell in enumerate(row.cells) if cell is not None]
        column, label = labels[0]
        headings = {folded(cell): at for at, cell in labels}
        if header is not None:
            yield row.cell(header[0]), row, header[1]
        elif "value" in headings and (key := headings.get("setting", headings.get("key"))) is not None:
            header = (key, headings["value"])
        elif index == len(sheet.rows) - 2 and len(labels) > 1 and {folded(c) for _, c in labels[:2]} <= known:
            yield from ((cell, sheet.rows[-1], column) for column, cell in labels)
            return
        else:
            yield label, row, column + 1


def _keyed_entries(data: dict[str, Any]) -> Iterator[tuple[KeyPath, dict[str, Any], Sequence[keys.Key]]]:
    """The shop and each machine, job and operation, with its path and its keys."""
    yield (), data, keys.SHOP
    for index, machine in enumerate(data["machines"]):
        yield ("machines", index), machine, keys.MACHINE
    for index, job in enumerate(data["jobs"]):
        yield ("jobs", index), job, keys.JOB
        for position, operation in enumerate(job["operations"]):
            yield ("jobs", index, "operations", position), operation, keys.OPERATION


def _note_day_numbers(data: dict[str, Any], locations: CellLocations, diagnostics: Diagnostics) -> None:
    """A date cell that has lost its format shows as the days since 1899, which would pass for a time."""
    try:
        start = (parse_date(data.get("start"), "day_first").date() - date(1899, 12, 30)).days
    except ValueError:
        return
    moments = (
        ((*path, key.name), entry.get(key.name))
        for path, entry, wanted in _keyed_entries(data)
        for key in wanted
        if key.kind == "moment"
    )
    for path, value in chain(moments, window_ends(data)):
        with suppress(ValueError):
            if start - 366 < (number := to_number(value)) < start + 731:
                text = f"{path[-1]} {number:.10g} is read as a time. If it is a date, format it as one."
                diagnostics.note(locations.locate(path), text)
                return


def _check_units(
    tables: list[tuple[SheetTable, set[str]]], unit: str | None, diagnostics: Diagnostics
) -> None:
    """Nothing is converted, so headings such as "time (min)" and "lag (h)" must not disagree."""
    source = "time_unit"
    for table, times in tables:
        for column in (column for name, column in table.index.items() if name in times):
            heading = table.header.cells[column]
            if (own := heading_unit(heading)) and unit is None:
                unit, source = own, shown(heading)
            elif own and own != unit:
                text = f"{shown(heading)} is in {own}, but {source} says {unit}. Give all times in one unit."
                diagnostics.problem(table.sheet.location(table.header.number, column), text)
