"""The sheets of a shop and their columns, for the reader, the writer and the template."""

import csv
import re
from collections.abc import Collection, Container, Sequence

from fjsp_mpi.formats import keys
from fjsp_mpi.formats.sheets.table import Columns, folded
from fjsp_mpi.formats.values import trimmed

TITLES = {
    "Shop": ("shop", "settings"),
    "Machines": ("machines", "machine", "resources"),
    "Jobs": ("jobs", "job", "orders"),
    "Routings": ("routings", "routing", "routes", "operations"),
    "Shifts": ("shifts", "shift", "calendars", "calendar"),
    "Holidays": ("holidays", "holiday"),
    "Downtime": ("downtime", "downtimes", "maintenance"),
    "Guide": ("guide", "readme", "help"),
}
SETUPS_TITLE = re.compile(
    r"(?:set[ -]?ups?|changeovers?)(?:[ _-]?(?:times?|matrix|list|grid)\b)?[\W_]*(.*)", re.I
)
"""What follows the word may name the machines, as in "Setups Mill"."""


def _headings(wanted: Sequence[keys.Key]) -> dict[str, tuple[str, ...]]:
    return {key.column: key.headings for key in keys.without_name(wanted)}


SHOP_KEYS = (*keys.SHOP, keys.DATE_ORDER)
_MACHINE = {"machine": keys.named(keys.MACHINE, "name").headings}
_JOB = {"job": keys.named(keys.JOB, "name").headings}
_JOB_DETAILS = _headings(keys.JOB) | {"subassemblies": ("subassembly",)}
_OPERATION = ("op", "operation no", "operation number", "operation id", "op no", "step", "sequence", "seq")

MACHINES = Columns({"machine": (*_MACHINE["machine"], "name")} | _headings(keys.MACHINE), ["machine"])
JOBS = Columns({"job": (*_JOB["job"], "name")} | _JOB_DETAILS, ["job"])
_STEP = _JOB | {
    "operation": _OPERATION,
    "machine": (*_MACHINE["machine"], "machines"),
    "time": keys.TIME.headings,
}
ROUTINGS = Columns(_STEP | _headings(keys.OPERATION) | _JOB_DETAILS, list(_STEP))
"""A single table may carry the jobs' columns too."""
SETUP_LIST = Columns(
    {
        "machine": _STEP["machine"],
        "from": ("from family", "from to", "before", "previous", "previous family"),
        "to": ("to family", "next", "next family", "after"),
        "time": ("setup", "setup time", "changeover", "changeover time", "duration"),
    },
    ["from", "to", "time"],
)
_CALENDAR = {"calendar": (*keys.named(keys.MACHINE, "calendar").headings, "calendars", "calendar name")}
_ENDS = {
    "from": ("start", "begin", "start time", "start date", "from date", "first day"),
    "to": ("end", "until", "finish", "end time", "end date", "to date", "last day"),
}
_DATE = {"date": ("day",)}
SHIFTS = Columns(_CALENDAR | {"days": ("day", "weekday", "weekdays")} | _ENDS, ["calendar", "days", *_ENDS])
HOLIDAYS = [Columns(_CALENDAR | _ENDS | _DATE, [begin]) for begin in ("from", "date")]
DOWNTIME = [Columns({"machine": _STEP["machine"]} | _ENDS | _DATE, ["machine", b]) for b in ("from", "date")]
"""Either "from" or "date" must be there."""


def role_of(title: str) -> str | None:
    if SETUPS_TITLE.fullmatch(trimmed(title)):
        return "Setups"
    return next((role for role, titles in TITLES.items() if folded(title) in titles), None)


def is_heading(text: str) -> bool:
    return folded(text) in ("setting", "value") or any(
        c.is_heading(text) for c in (ROUTINGS, SETUP_LIST, JOBS, SHIFTS, HOLIDAYS[0])
    )


def split_names(text: str, known: Container[str]) -> list[str]:
    """The names in one cell, separated by semicolons or else by commas. A known name is never split."""
    if text in known:
        return [text]
    readings = [_split(text, mark) for mark in ";,"]
    fitting = (names for names in readings if names and all(name in known for name in names))
    return next(fitting, readings[";" not in text]) or [text]


def join_names(names: Sequence[str], known: Container[str]) -> str:
    plain = "; ".join(names)
    if split_names(plain, known) == list(names):
        return plain
    return "; ".join('"' + name.replace('"', '""') + '"' for name in names)


def numbered(labels: Collection[str]) -> list[str] | None:
    """The labels in the order of their numbers, if they differ in nothing else: M2 before M10."""
    parts = [re.fullmatch(r"(\D*)([0-9]{1,18})", label) for label in labels]
    matches = [match for match in parts if match]
    if len(matches) < len(parts) or len({match[1] for match in matches}) > 1:
        return None
    return [match[0] for match in sorted(matches, key=lambda match: int(match[2]))]


def _split(text: str, mark: str) -> list[str]:
    try:
        (fields,) = csv.reader([text.replace("\n", mark)], delimiter=mark, skipinitialspace=True)
    except (csv.Error, ValueError):
        return [text]
    return [name for name in map(trimmed, fields) if name]
