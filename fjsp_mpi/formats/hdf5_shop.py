"""A shop as an HDF5 group: the compact shop format, and `/instance` in a run file.

There is one dataset per key. An absent key takes its default, and an unknown one is refused, so a new key
needs no new VERSION: older files lack it, and older programs refuse just the shops that use it.
docs/formats.md gives the layout.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.errors import InputError
from fjsp_mpi.formats import dates, keys, limits
from fjsp_mpi.formats.builder import build_shop, dotted
from fjsp_mpi.formats.output import writing
from fjsp_mpi.formats.problems import Diagnostics
from fjsp_mpi.formats.schedule_rows import FIELDS
from fjsp_mpi.formats.shifts import Minutes
from fjsp_mpi.model.shop import Replan, Shop

VERSION = 1
_MOST_LINKS = limits.OPERATIONS * limits.ELIGIBLE_MACHINES
_COUNTS = {"downtime": "downtime_count", "shifts": "shift_count", "holidays": "holiday_count"}
_GROUPS = (
    *("shop", "machines", "jobs", "subassemblies", "operations", "options", "setups"),
    *("calendars", *_COUNTS, "replan", "earlier", "fixed"),
)
# What h5py raises for a damaged file, and what the wrong kind of object or value in one leads to.
_DAMAGE = (OSError, RuntimeError, LookupError, ValueError, TypeError, AttributeError, OverflowError)


def save_hdf5(shop: Shop, path: Path) -> None:
    # From the format of HDF5 1.10 on, the file's own structure has checksums too.
    with (
        writing(path) as temporary,
        h5py.File(temporary, "w", libver=("v110", "v110"), locking=False) as file,
    ):
        write_shop(file.create_group("instance"), shop)


def load_hdf5(path: Path) -> Shop:
    """Reads a shop file, or the shop of a run file."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            if "instance" not in file:
                raise InputError(
                    f"{path}: this HDF5 file has no /instance, so it is not a shop or a run file."
                )
            return read_shop(_member(file, "instance"))
    except _DAMAGE as error:
        raise InputError(f"{path}: not a whole HDF5 file ({error}). Copy or write it again.") from None


def write_shop(group: h5py.Group, shop: Shop) -> None:
    group.attrs["shop_version"] = VERSION
    operations = [operation for job in shop.jobs for operation in job.operations]
    for name, items, wanted in (
        ("shop", [shop], keys.SHOP),
        ("machines", shop.machines, keys.MACHINE),
        ("jobs", shop.jobs, keys.JOB),
        ("operations", operations, keys.OPERATION),
    ):
        for key in keys.to_write(wanted, items):
            _store(group, f"{name}/{key.name}", _column(key, [key.of(item) for item in items]))
    tables = {id(table): table for table in shop.setups if table and table.families}
    numbers = {key: number for number, key in enumerate(tables)}
    for name, indices in {
        "machines/setup_table": [numbers.get(id(table), -1) for table in shop.setups],
        "jobs/operation_count": [len(job.operations) for job in shop.jobs],
        "jobs/subassembly_count": [len(job.subassemblies) for job in shop.jobs],
        "subassemblies/job": [part for job in shop.jobs for part in job.subassemblies],
        "operations/option_count": [len(operation.machines) for operation in operations],
        "options/machine": [machine for operation in operations for machine, _ in operation.machines],
    }.items():
        _store(group, name, np.array(indices, np.int32))
    _store(group, "options/time", np.array([time for o in operations for _, time in o.machines], np.float64))
    for number, table in enumerate(tables.values()):
        _store(group, f"setups/{number}/families", _texts(table.families))
        _store(group, f"setups/{number}/initial", table.initial)
        _store(group, f"setups/{number}/matrix", table.matrix)
    _write_hours(group, shop)
    if shop.replan is not None:
        _write_replan(group, shop.replan)


def read_shop(group: h5py.Group) -> Shop:
    """Validates what it reads, like every other reader."""
    location = f"{group.file.filename}:{group.name}"
    try:
        version = int(group.attrs["shop_version"])
        if version > VERSION:
            raise InputError(
                f"{location}: shop version {version} is newer than this program. Update fjsp-mpi."
            )
        data = _ShopReader(group, location).mapping()
    except _DAMAGE as error:
        raise InputError(
            f"{location}: the shop is damaged ({error}). Copy or write the file again."
        ) from None
    return build_shop(data, lambda path: f"{location} {dotted(path)}".rstrip(), Diagnostics())


def _write_hours(group: h5py.Group, shop: Shop) -> None:
    lists = {
        "downtime": ("machines", [machine.downtime for machine in shop.machines]),
        "shifts": ("calendars", [calendar.shifts for calendar in shop.calendars]),
        "holidays": ("calendars", [calendar.holidays for calendar in shop.calendars]),
    }
    if shop.calendars:
        _store(group, "calendars/name", _texts([calendar.name for calendar in shop.calendars]))
    for name, (owners, spans) in lists.items():
        if any(spans):
            _store(group, f"{owners}/{_COUNTS[name]}", np.array(list(map(len, spans)), np.int32))
            ends = np.array([span for some in spans for span in some], np.float64)
            _store(group, f"{name}/from", ends[:, 0])
            _store(group, f"{name}/to", ends[:, 1])


def _write_replan(group: h5py.Group, replan: Replan) -> None:
    for key in keys.to_write(keys.REPLAN, [replan]):
        _store(group, f"replan/{key.name}", _column(key, [key.of(replan)]))
    for plan, rows in (("earlier", replan.earlier), ("fixed", replan.fixed)):
        for name in FIELDS:
            values = [getattr(row, name) for row in rows]
            if name in ("job", "machine"):
                _store(group, f"{plan}/{name}", _texts([value or "" for value in values]))
            else:
                kind = np.int64 if name in ("sublot", "operation") else np.float64
                _store(group, f"{plan}/{name}", np.array(values, kind))


def _store(group: h5py.Group, name: str, array: NDArray[Any]) -> None:
    # The checksum turns a flipped bit into an error, where it would have been another valid time.
    checked = {"chunks": array.shape, "fletcher32": True} if array.size else {}
    group.create_dataset(name, data=array, **checked)


def _column(key: keys.Key, values: Sequence[Any]) -> NDArray[Any]:
    if key.kind == "switch":
        return np.array(values, np.uint8)
    if key.kind in keys.RANGES:
        return np.array([math.nan if value is None else value for value in values], np.float64)
    return _texts(
        [dates.date_text(value) if key.kind == "date" and value else value or "" for value in values]
    )


def _texts(texts: Sequence[str]) -> NDArray[Any]:
    """Fixed-length UTF-8, whose size in memory is known before it is read."""
    encoded = [text.encode() for text in texts]
    return np.array(encoded, h5py.string_dtype("utf-8", max([1, *map(len, encoded)])))


def _member(group: h5py.Group, name: str) -> Any:
    """Follows no link out of the file."""
    for step in name.split("/"):
        if not isinstance(group.get(step, getlink=True), h5py.HardLink):
            raise ValueError(f"{name} is missing")
        group = group[step]
    return group


class _ShopReader:
    def __init__(self, group: h5py.Group, location: str) -> None:
        self.group, self.location = group, location
        self.entries_left = limits.SETUP_ENTRIES

    def mapping(self) -> dict[str, Any]:
        if strange := set(self.group).difference(_GROUPS):
            raise InputError(
                f"{self.location}: the shop has the unknown part {min(strange)!r}. Update fjsp-mpi."
            )
        (data,) = self.entries("shop", keys.SHOP, 1)
        machines = self.entries("machines", keys.MACHINE, limits.MACHINES, "setup_table", "downtime_count")
        self.attach_spans("downtime", machines)
        jobs = self.entries("jobs", keys.JOB, limits.JOBS, "operation_count", "subassembly_count")
        operations = self.entries("operations", keys.OPERATION, limits.OPERATIONS, "option_count")
        eligible = self.named("options/machine", machines)
        options = list(zip(eligible, self.values("options/time", _MOST_LINKS), strict=True))
        for operation, some in zip(
            operations, _split_by_count(options, operations, "option_count"), strict=True
        ):
            operation["machines"] = dict(some)
            if len(operation["machines"]) < len(some):
                raise ValueError("an operation lists a machine twice")
        parts = _split_by_count(self.named("subassemblies/job", jobs), jobs, "subassembly_count")
        for job, route, some in zip(
            jobs, _split_by_count(operations, jobs, "operation_count"), parts, strict=True
        ):
            job.update(operations=route, subassemblies=some)
        numbers = {machine["name"]: machine.pop("setup_table") for machine in machines}
        tables = {number: self.table(number) for number in set(numbers.values()) - {-1}}
        setups = {name: tables[number] for name, number in numbers.items() if number != -1}
        data |= {"calendars": self.calendars(), "replan": self.replan()}
        return data | {"machines": machines, "jobs": jobs, "setups": setups}

    def calendars(self) -> dict[str, Any]:
        if "calendars" not in self.group:
            return {}
        entries = self.entries("calendars", (), limits.SHIFTS, "name", "shift_count", "holiday_count")
        self.attach_spans("shifts", entries)
        self.attach_spans("holidays", entries)
        calendars = {entry.pop("name"): entry for entry in entries}
        if len(calendars) < len(entries):
            raise ValueError("two calendars have one name")
        return calendars

    def attach_spans(self, name: str, owners: list[dict[str, Any]]) -> None:
        if name in self.group or any(_COUNTS[name] in owner for owner in owners):
            ends = zip(*(self.values(f"{name}/{end}", limits.WINDOWS) for end in ("from", "to")), strict=True)
            spans = [Minutes(*span) if name == "shifts" else span for span in ends]
            for owner, some in zip(owners, _split_by_count(spans, owners, _COUNTS[name]), strict=True):
                owner[name] = some

    def replan(self) -> dict[str, Any] | None:
        if not {"replan", "earlier", "fixed"} & set(self.group):
            return None
        (entry,) = self.entries("replan", keys.REPLAN, 1)
        return entry | {
            plan: self.entries(plan, (), limits.OPERATIONS, *FIELDS) for plan in ("earlier", "fixed")
        }

    def entries(self, name: str, wanted: Sequence[keys.Key], most: int, *others: str) -> list[dict[str, Any]]:
        """One mapping per row. NaN and empty text stand for no value."""
        present = list(_member(self.group, name))
        if strange := set(present).difference(others, (key.name for key in wanted)):
            raise InputError(
                f"{self.location}: {name} has the unknown key {min(strange)!r}. Update fjsp-mpi."
            )
        columns = {key: self.values(f"{name}/{key}", most) for key in present}
        # A default is left out too, which spares its validation.
        unset = {key.name: ("", key.default) for key in wanted} | dict.fromkeys(others, ("", None))
        return [
            {key: v for key, v in zip(columns, row, strict=True) if v == v and v not in unset[key]}
            for row in zip(*columns.values(), strict=True)
        ]

    def named(self, name: str, entries: Sequence[dict[str, Any]]) -> list[str]:
        names = {index: entry["name"] for index, entry in enumerate(entries)}
        return [names[index] for index in self.values(name, _MOST_LINKS)]

    def table(self, number: int) -> dict[str, Any]:
        group = _member(self.group, f"setups/{number}")
        table: dict[str, Any] = {"families": self.values("families", limits.OPERATIONS, group)}
        for name in ("initial", "matrix"):
            dataset = _member(group, name)
            self.entries_left -= dataset.size
            if self.entries_left < 0:
                raise InputError(f"{self.location}: {limits.excess('setup entries', limits.SETUP_ENTRIES)}")
            table[name] = _read(dataset, "uif")
        return table

    def values(self, name: str, most: int, group: h5py.Group | None = None) -> list[Any]:
        dataset = _member(self.group if group is None else group, name)
        limits.enforce(self.location, f"entries in {name}", dataset.size, most)
        values = _read(dataset, "uifS").reshape(dataset.size).tolist()
        return [text.decode() for text in values] if dataset.dtype.kind == "S" else list(values)


def _read(dataset: h5py.Dataset, kinds: str) -> NDArray[Any]:
    if dataset.dtype.kind not in kinds or dataset.dtype.itemsize > 8 * limits.NAME_LENGTH:
        raise ValueError(f"{dataset.name} has the wrong type")
    if max(dataset.size, math.prod(dataset.chunks or ())) * dataset.dtype.itemsize > 8 * limits.SETUP_ENTRIES:
        raise ValueError(f"{dataset.name} is too large")
    if dataset.external or dataset.is_virtual:
        raise ValueError(f"{dataset.name} is stored in another file")
    return np.asarray(dataset[()])


def _split_by_count(items: list[Any], owners: Sequence[dict[str, Any]], count: str) -> list[list[Any]]:
    """Slices of `items`, one per owner. Each owner's `count` gives the length, and is removed."""
    counts = [owner.pop(count) for owner in owners]
    if min(counts, default=0) < 0 or sum(counts) != len(items):
        raise ValueError(f"{count} does not add up")
    return [items[first:end] for first, end in pairwise(accumulate(counts, initial=0))]
