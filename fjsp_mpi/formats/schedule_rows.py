"""A schedule's rows as plain data, in schedule files and under a shop's `replan`."""

from collections.abc import Callable
from typing import Any

from fjsp_mpi.formats.checker import Checker, Spot
from fjsp_mpi.formats.values import is_blank, tidy, to_name, to_number, to_whole
from fjsp_mpi.model.schedule import ScheduledOperation

TIMES = ("setup_start", "start", "end")
DATES = tuple(f"{name}_date" for name in TIMES)
FIELDS: dict[str, Callable[[Any], Any]] = {
    "job": to_name,
    "sublot": to_whole,
    "operation": to_whole,
    "size": to_number,
    "machine": lambda value: None if is_blank(value) else to_name(value),
    **dict.fromkeys(TIMES, to_number),
}
_KNOWN = (*FIELDS, *DATES)


def row_mapping(row: ScheduledOperation) -> dict[str, Any]:
    entry = {name: getattr(row, name) for name in FIELDS}
    return entry | {name: tidy(entry[name]) for name in ("size", *TIMES)}


def read_row(given: object, spot: Spot, checker: Checker) -> ScheduledOperation | None:
    """Checks the row's form only. None if it has a problem."""
    entry = checker.mapping(given, spot, _KNOWN)
    if entry is None:
        return None
    row = {}
    for name, convert in FIELDS.items():
        try:
            row[name] = convert(entry.get(name))
        except ValueError as error:
            if name in entry:
                checker.problem(spot.at(name), f"{name} {error}")
            else:
                checker.missing(spot, spot.at(name), f'the key "{name}" is missing.')
    return ScheduledOperation(**row) if len(row) == len(FIELDS) else None
