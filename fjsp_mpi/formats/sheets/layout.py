"""The sheets of a shop and their columns, for the reader, the writer and the template."""

import csv
import re
from collections.abc import Collection, Container, Mapping, Sequence

from fjsp_mpi.formats import keys
from fjsp_mpi.formats.sheets import export_headings as exported
from fjsp_mpi.formats.sheets.headings import OPERATION_TABLES, ORDER_LINE_TABLES, Columns, folded
from fjsp_mpi.formats.sheets.table import one_line
from fjsp_mpi.formats.values import trimmed

TITLES = {
    "Shop": ("shop", "settings"),
    "Machines": ("machines", "machine", "resources"),
    "Jobs": ("jobs", "job", "orders"),
    "Routings": ("routings", "routing", "routes", "operations"),
    "Products": ("products",),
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
_STEP = _JOB | {
    "operation": ("operation no", "operation number", "op no", "op", "operation id"),
    "machine": (*_MACHINE["machine"], "machines"),
    "time": keys.TIME.headings,
}
_STEP_DETAILS = {
    "sequence": ("seq", "step", *exported.SEQUENCE),
    "task": exported.TASK,
    "description": exported.DESCRIPTION,
    "work_centre": (),
    "other_machines": (),
    "units_per_run": (),
    "time_is_fixed": (),
}
MODE_COLUMNS = {f"mode_{key.name}": key for key in keys.MODE}


def _joined(*parts: Mapping[str, Sequence[str]]) -> dict[str, tuple[str, ...]]:
    """The headings of all parts. Each stays with the first column that has it, and a name with its own."""
    joined: dict[str, list[str]] = {name: [] for part in parts for name in part}
    seen = set(map(folded, joined))
    for name, headings in (entry for part in parts for entry in part.items()):
        joined[name] += [heading for heading in headings if folded(heading) not in seen]
        seen.update(map(folded, headings))
    return {name: tuple(headings) for name, headings in joined.items()}


_IDS = ("id", "code")
_MACHINES = _joined(
    {"machine": ("machine id", *_MACHINE["machine"], "name", *_IDS), "count": exported.COUNT},
    _headings(keys.MACHINE),
    {"member_of": exported.GROUP},
)
_JOB_IDS = ("job id", "job no", "job number", *_JOB["job"])
_JOBS = _joined({"job": (*_JOB_IDS, "name", *_IDS)}, _JOB_DETAILS)
_ROUTINGS = _joined(
    {"job": _JOB_IDS, "operation": (), "machine": ("machine id",)},
    _STEP,
    _headings(keys.OPERATION),
    dict.fromkeys(MODE_COLUMNS, ()),
    _STEP_DETAILS,
    _JOB_DETAILS,
    {"setup_time": exported.SETUP_TIME},
)
_STAND_INS = {"job": ("product", "routing"), "operation": ("sequence", "task", "description")}
_STAND_INS |= {"machine": ("work_centre",), "time": ("fixed_time",)}

MACHINES = Columns(_MACHINES, ["machine"])
JOBS = Columns(_JOBS, ["job"])
ROUTINGS = Columns(_ROUTINGS, list(_STEP), {"operation": ("sequence",)})
"""A single table may carry the jobs' columns too."""
PRODUCTS = Columns(_ROUTINGS, ["product", "operation", "machine", "time"], ROUTINGS.stand_ins)

# The many headings of other programs count only where the above do not suffice. In a table with our own
# headings, a column such as "Item" or "Delivery date" may be a mere remark.
EXPORTED_MACHINES = Columns(_joined(_MACHINES, exported.MACHINES), ["machine"], children=())
EXPORTED_JOBS = Columns(
    _joined({"job": (*exported.ORDER, "reference")}, _JOBS, exported.JOBS),
    ["job"],
    {"job": ("product",)},
    ORDER_LINE_TABLES,
)
EXPORTED_ROUTINGS = Columns(
    _joined({"job": (), "work_centre": ()}, _ROUTINGS, exported.ROUTINGS),
    list(_STEP),
    _STAND_INS,
    OPERATION_TABLES,
)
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
SHIFTS = Columns(_CALENDAR | {"days": ("day", "weekday", "weekdays")} | _ENDS, ["days", *_ENDS])
HOLIDAYS = [Columns(_CALENDAR | _ENDS | _DATE, [begin]) for begin in ("from", "date")]
DOWNTIME = [Columns({"machine": _STEP["machine"]} | _ENDS | _DATE, ["machine", b]) for b in ("from", "date")]
"""Either "from" or "date" must be there."""
EVERY_TABLE = (EXPORTED_ROUTINGS, EXPORTED_JOBS, EXPORTED_MACHINES, SETUP_LIST, SHIFTS, HOLIDAYS[0])


def role_of(title: str) -> str | None:
    if SETUPS_TITLE.fullmatch(trimmed(title)):
        return "Setups"
    return next((role for role, titles in TITLES.items() if folded(title) in titles), None)


def is_heading(text: str) -> bool:
    return folded(text) in ("setting", "value") or any(columns.is_heading(text) for columns in EVERY_TABLE)


def split_names(text: str, known: Container[str]) -> list[str]:
    """The names in one cell, separated by semicolons, commas, bars or slashes. A known name stays whole."""
    if one_line(text) in known:
        return [one_line(text)]
    readings = [split_at(version, mark) for version in (text, one_line(text)) for mark in ";,|/"]
    fitting = (names for names in readings if names and all(name in known for name in names))
    mark = next((mark for mark in ";|" if mark in text), ",")
    return next(fitting, None) or split_at(text, mark) or [text]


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


def split_at(text: str, mark: str) -> list[str]:
    try:
        (fields,) = csv.reader([text.replace("\n", mark)], delimiter=mark, skipinitialspace=True)
    except (csv.Error, ValueError):
        return [text]
    return [name for name in map(trimmed, fields) if name]
