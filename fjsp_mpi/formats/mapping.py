"""A shop to and from plain data in the shape of a YAML or JSON shop file."""

import warnings
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from numpy.typing import NDArray

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import dates, keys
from fjsp_mpi.formats.builder import build_shop, dotted
from fjsp_mpi.formats.problems import Findings
from fjsp_mpi.formats.values import tidy
from fjsp_mpi.model.shop import Job, Operation, SetupTable, Shop, default_family


def shop_from_mapping(data: Mapping[str, Any]) -> Shop:
    """Validates `data`. Setup times may be lists or numpy arrays."""
    findings = Findings()
    shop = build_shop(data, dotted, findings)
    for note in findings.notes:
        warnings.warn(note, stacklevel=2)
    return shop


def shop_to_mapping(shop: Shop) -> dict[str, Any]:
    """Plain values, without those at their defaults. Machines that share a table share its mapping."""
    data = _entry(shop, shop, keys.SHOP)
    machines = [_entry(shop, machine, keys.MACHINE) for machine in shop.machines]
    data["machines"] = [entry if len(entry) > 1 else entry["name"] for entry in machines]
    data["jobs"] = [_job(shop, job) for job in shop.jobs]
    tables: dict[int, dict[str, Any]] = {}
    for machine, table in zip(shop.machines, shop.setups, strict=True):
        if table is not None and table.families:
            if id(table) not in tables:
                tables[id(table)] = _table(table)
            data.setdefault("setups", {})[machine.name] = tables[id(table)]
    return data


def written(shop: Shop, item: object, key: keys.Key) -> Any:
    """The value that a file shows for a key; a moment is a date where that loses nothing."""
    value = key.of(item)
    if key.kind == "moment" and value and shop.start and shop.time_unit:
        try:
            moment = dates.to_date(shop, value)
        except InputError:
            moment = None
        if moment and dates.to_time(moment, shop.start, shop.time_unit) == value:
            return moment
    return tidy(value) if key.kind in keys.RANGES and value is not None else value


def plain_times(times: NDArray[Any]) -> list[Any]:
    values: list[Any] = times.tolist()
    if times.dtype.kind == "u":
        return values
    return [plain_times(row) for row in times] if times.ndim > 1 else [tidy(time) for time in values]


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
