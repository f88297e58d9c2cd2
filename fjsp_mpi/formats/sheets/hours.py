"""Calendars and downtime from the Shifts, Holidays and Downtime tables."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, time
from typing import Any

from fjsp_mpi.formats import dates, limits
from fjsp_mpi.formats.problems import KeyPath, shown, unknown
from fjsp_mpi.formats.sheets.layout import EXPORTED_ROUTINGS, split_names
from fjsp_mpi.formats.sheets.locations import CellLocations
from fjsp_mpi.formats.sheets.sheet import SheetRow
from fjsp_mpi.formats.sheets.table import DecimalMarks, SheetTable
from fjsp_mpi.formats.shifts import clock_text, parse_clock

_MIDNIGHT = re.compile(r"[ T](?:0?0:00(?::00)?|12:00(?::00)? ?am)$", re.IGNORECASE)
_ONLY_CALENDAR = "shifts"
_Owners = dict[str, dict[KeyPath, dict[str, Any]]]
"""The entries of the calendars, machines or resources that each name stands for, by their paths."""


def add_hours(
    data: dict[str, Any],
    tables: Mapping[str, SheetTable],
    absences: Sequence[SheetTable],
    marks: DecimalMarks,
    locations: CellLocations,
) -> None:
    data["calendars"] = _calendars(tables["Shifts"], locations) if "Shifts" in tables else {}
    if "Shifts" in tables and "calendar" not in tables["Shifts"].index:
        _share_shifts(tables["Shifts"], data["machines"])
    if "Holidays" in tables:
        owners: _Owners = {name: {("calendars", name): entry} for name, entry in data["calendars"].items()}
        _attach_windows(tables["Holidays"], "calendar", owners, "holidays", marks, locations)
    resources: _Owners = {
        entry["name"]: {("resources", n): entry} for n, entry in enumerate(data["resources"])
    }
    if "Downtime" in tables:
        owners = {}
        for index, entry in enumerate(data["machines"]):
            for name in filter(None, (entry["name"], entry.get("member_of"))):
                owners.setdefault(name, {})["machines", index] = entry
        _attach_windows(tables["Downtime"], "machine", owners, "downtime", marks, locations, resources)
    for table in absences:
        _attach_windows(table, "resource", resources, "downtime", marks, locations)


def calendar_names(tables: Mapping[str, SheetTable]) -> set[str]:
    shifts = tables.get("Shifts")
    return (shifts.distinct_names(shifts.index.get("calendar")) or {_ONLY_CALENDAR}) if shifts else set()


def window_ends(data: Mapping[str, Any]) -> Iterator[tuple[KeyPath, Any]]:
    """Each end of each window that `add_hours` put into `data`, with its path."""
    for kind, key, owners in (
        ("machines", "downtime", enumerate(data["machines"])),
        ("resources", "downtime", enumerate(data["resources"])),
        ("calendars", "holidays", data["calendars"].items()),
    ):
        for label, owner in owners:
            for index, window in enumerate(owner.get(key, ())):
                yield from (((kind, label, key, index, end), value) for end, value in window.items())


def _calendars(table: SheetTable, locations: CellLocations) -> dict[str, dict[str, Any]]:
    limits.enforce(table.sheet.location(), "shifts", len(table.rows), limits.SHIFTS)
    locations.add(("calendars",), table.sheet.location())
    calendars: dict[str, dict[str, Any]] = {}
    for row in table.rows:
        if name := table.required_name(row, "calendar") if "calendar" in table.index else _ONLY_CALENDAR:
            if name not in calendars:
                locations.add_row(("calendars", name), table, row, "calendar")
            shifts = calendars.setdefault(name, {"shifts": []})["shifts"]
            locations.add_row(("calendars", name, "shifts", len(shifts)), table, row, "days")
            shifts.append({part: table.get(row, part) for part in ("days", "from", "to")})
    return calendars


def _share_shifts(table: SheetTable, machines: list[dict[str, Any]]) -> None:
    """Shifts that name no calendar are those of every machine."""
    for heading in table.header.cells:
        if (match := EXPORTED_ROUTINGS.match(heading)) and match.name == "machine":
            text = (
                f'shifts belong to calendars, so column {shown(heading)} cannot be read. Head it "calendar",'
            )
            remedy = 'and give each machine its calendar in a table "Machines".'
            table.diagnostics.problem(table.location(table.header), f"{text} {remedy}")
    for machine in machines:
        machine["calendar"] = machine.get("calendar") or _ONLY_CALENDAR


def _attach_windows(
    table: SheetTable,
    column: str,
    usual: _Owners,
    key: str,
    marks: DecimalMarks,
    locations: CellLocations,
    others: _Owners | None = None,
) -> None:
    """A row may name the `others` too, but "all" leaves them out."""
    count, owners = 0, (others or {}) | usual
    for row in table.rows:
        window = _window(table, row, marks)
        names = _named_owners(table, row, column, owners, usual)
        for path, entry in {at: entry for name in names for at, entry in owners[name].items()}.items():
            count += 1
            limits.enforce(table.location(row), "downtime windows and holidays", count, limits.WINDOWS)
            windows = entry.setdefault(key, [])
            locations.add_row(
                (*path, key, len(windows)), table, row, "date" if "date" in table.index else "from"
            )
            windows.append(window)


def _named_owners(
    table: SheetTable, row: SheetRow, column: str, owners: _Owners, usual: _Owners
) -> list[str]:
    """A holiday that names no calendar is one for all of them."""
    text, location = table.names_text(row, column), table.location(row, column)
    if not owners and column == "calendar":
        remedy = 'Add one to a table "Shifts", or list the day under "Downtime" for all machines.'
        table.diagnostics.problem(location, f"a holiday needs a calendar, and the shop has none. {remedy}")
        return []
    if text is None and column != "calendar":
        table.diagnostics.problem(
            location, f'the column "{column}" is empty in this row. Name one, or write "all".'
        )
        return []
    if text is None or (text.casefold() == "all" and text not in owners):
        return list(usual)
    names = list(dict.fromkeys(split_names(text, owners)))
    for name in (name for name in names if name not in owners):
        table.diagnostics.problem(location, unknown(column, name, owners))
    return [name for name in names if name in owners]


def _window(table: SheetTable, row: SheetRow, marks: DecimalMarks) -> dict[str, Any]:
    """Beside a date, "from" and "to" may be clock times on that day."""
    day = _day(table.get(row, "date"))
    begin, end = (
        marks.settle(table.get(row, name), table.sheet, row, table.index.get(name)) for name in ("from", "to")
    )
    if day is not None:
        if not dates.is_whole_day(day) and (begin is not None or not dates.looks_like_date(day)):
            text = f"date must be a day such as 2027-03-15, not {shown(day)}."
            table.diagnostics.problem(table.location(row, "date"), text)
            return {"from": 0, "to": 0}
        begin, end = (_on_day(day, at, table, row) for at in (begin, end))
    begin = day if begin is None else begin
    return {"from": _day(begin) if end is None else begin, "to": end}


def _day(value: Any) -> Any:
    """Where a whole day belongs, a date cell may show its 00:00."""
    if isinstance(value, str) and dates.is_whole_day(day := _MIDNIGHT.sub("", value[:80])):
        return day
    return value.date() if isinstance(value, datetime) and value.time() == time() else value


def _on_day(day: Any, at: Any, table: SheetTable, row: SheetRow) -> Any:
    with suppress(ValueError):
        return f"{day} {clock_text(parse_clock(at))}"
    if at is not None and not dates.looks_like_date(at):
        text = f"beside a date, a time must be a clock time such as 06:00, not {shown(at)}."
        table.diagnostics.problem(table.location(row, "date"), text)
        return day
    return at
