"""A shop to and from plain data in the shape of a YAML or JSON shop file."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

from numpy.typing import NDArray

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import dates, keys
from fjsp_mpi.formats.builder import build_shop, dotted
from fjsp_mpi.formats.problems import Diagnostics
from fjsp_mpi.formats.schedule_rows import row_mapping
from fjsp_mpi.formats.shifts import shift_texts
from fjsp_mpi.formats.values import tidy
from fjsp_mpi.model.shop import Calendar, Job, Operation, SetupTable, Shop, Span, default_family


def shop_from_mapping(data: Mapping[str, Any]) -> Shop:
    """Validates `data`. Setup times may be lists or numpy arrays."""
    diagnostics = Diagnostics()
    shop = build_shop(data, dotted, diagnostics)
    for note in diagnostics.notes:
        warnings.warn(note, stacklevel=2)
    return shop


def shop_to_mapping(shop: Shop) -> dict[str, Any]:
    """Plain values, without those at their defaults. Machines that share a table share its mapping."""
    data = _entry(shop, shop, keys.SHOP)
    if shop.calendars:
        data["calendars"] = {calendar.name: _calendar(shop, calendar) for calendar in shop.calendars}
    machines = [
        _entry(shop, machine, keys.MACHINE) | _windows(shop, "downtime", machine.downtime)
        for machine in shop.machines
    ]
    data["machines"] = [entry if len(entry) > 1 else entry["name"] for entry in machines]
    data["jobs"] = [_job(shop, job) for job in shop.jobs]
    tables: dict[int, dict[str, Any]] = {}
    for machine, table in zip(shop.machines, shop.setups, strict=True):
        if table is not None and table.families:
            if id(table) not in tables:
                tables[id(table)] = _table(table)
            data.setdefault("setups", {})[machine.name] = tables[id(table)]
    if shop.replan is not None:
        plans = {"fixed": shop.replan.fixed, "earlier": shop.replan.earlier}
        data["replan"] = _entry(shop, shop.replan, keys.REPLAN)
        data["replan"] |= {plan: list(map(row_mapping, rows)) for plan, rows in plans.items()}
    return data


def validated(shop: Shop) -> Shop:
    """A shop that was changed in memory, checked as if read from a file. Raises InvalidInputError."""
    bare = replace(shop, setups=(None,) * len(shop.machines))
    tables = {
        id(t): {"families": t.families, "initial": t.initial, "matrix": t.matrix} for t in shop.setups if t
    }
    users = zip(shop.machines, shop.setups, strict=True)
    setups = {machine.name: tables[id(table)] for machine, table in users if table and table.families}
    return build_shop(shop_to_mapping(bare) | {"setups": setups}, lambda _: "", Diagnostics())


def written(shop: Shop, item: object, key: keys.Key) -> Any:
    """The value that a file shows for a key; a moment is a date where that loses nothing."""
    value = key.of(item)
    if key.kind == "moment" and value:
        return _moment(shop, value)
    return tidy(value) if key.kind in keys.RANGES and value is not None else value


def written_window(shop: Shop, window: Span) -> list[Any]:
    """Its two ends; for whole days, the first and the last day."""
    begin, end = ends = [_moment(shop, time) for time in window]
    if all(isinstance(at, datetime) and at.time() == datetime.min.time() for at in ends) and begin < end:
        return [begin.date(), end.date() - timedelta(days=1)]
    return ends


def plain_times(times: NDArray[Any]) -> list[Any]:
    values: list[Any] = times.tolist()
    if times.dtype.kind == "u":
        return values
    return [plain_times(row) for row in times] if times.ndim > 1 else [tidy(time) for time in values]


def _moment(shop: Shop, time: float) -> Any:
    if shop.start and shop.time_unit and time >= 0:
        with suppress(InputError):
            moment = dates.to_date(shop, time)
            if moment and dates.to_time(moment, shop.start, shop.time_unit) == time:
                return moment
    return tidy(time)


def _windows(shop: Shop, key: str, windows: Sequence[Span]) -> dict[str, Any]:
    entries = []
    for ends in (written_window(shop, window) for window in windows):
        texts = [dates.date_text(at) if isinstance(at, date) else at for at in ends]
        entries.append(texts[0] if ends[0] == ends[1] and dates.is_whole_day(ends[0]) else texts)
    return {key: entries} if entries else {}


def _calendar(shop: Shop, calendar: Calendar) -> dict[str, Any]:
    return {"shifts": list(map(str, shift_texts(calendar)))} | _windows(shop, "holidays", calendar.holidays)


def _entry(shop: Shop, item: object, wanted: Sequence[keys.Key]) -> dict[str, Any]:
    values = {key.name: written(shop, item, key) for key in wanted if key.of(item) != key.default}
    return {name: dates.date_text(v) if isinstance(v, datetime) else v for name, v in values.items()}


def _job(shop: Shop, job: Job) -> dict[str, Any]:
    entry = _entry(shop, job, keys.JOB)
    if job.subassemblies:
        entry["subassemblies"] = [shop.jobs[part].name for part in job.subassemblies]
    entry["operations"] = [
        _operation(shop, operation, default_family(job.name, position))
        for position, operation in enumerate(job.operations, start=1)
    ]
    return entry


def _operation(shop: Shop, operation: Operation, family: str) -> dict[str, Any]:
    times = {shop.machines[machine].name: tidy(time) for machine, time in operation.machines}
    entry = ({"machines": times} if times else {}) | _entry(shop, operation, keys.OPERATION)
    if operation.family == family:
        del entry["family"]
    return entry


def _table(table: SetupTable) -> dict[str, Any]:
    initial = {"initial": plain_times(table.initial)} if table.initial.any() else {}
    return {"families": list(table.families), **initial, "matrix": plain_times(table.matrix)}
