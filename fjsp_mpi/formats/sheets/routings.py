"""The jobs of a shop from its Jobs and Routings tables."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from fjsp_mpi.formats import keys, limits
from fjsp_mpi.formats.dates import parse_date
from fjsp_mpi.formats.problems import KeyPath, shown, unknown
from fjsp_mpi.formats.sheets.layout import numbered, split_names
from fjsp_mpi.formats.sheets.locations import CellLocations
from fjsp_mpi.formats.sheets.sheet import SheetRow
from fjsp_mpi.formats.sheets.table import DecimalMarks, SheetTable
from fjsp_mpi.formats.values import to_number, to_switch, to_whole

_JOB_DETAILS = keys.without_name(keys.JOB)
_Route = dict[str, list[SheetRow]]
"""A job's rows by operation label. Rows that share a label are alternative machines."""


class JobReader:
    """Without a Jobs or Machines table, the jobs or machines are those that the routings name."""

    def __init__(
        self,
        jobs: SheetTable | None,
        routings: SheetTable,
        machines: list[dict[str, Any]] | None,
        marks: DecimalMarks,
        locations: CellLocations,
    ) -> None:
        self.job_table, self.routings, self.marks, self.locations = jobs, routings, marks, locations
        self.diagnostics = routings.diagnostics
        self.listed_machines = {machine["name"] for machine in machines} if machines else None
        self.first_uses: dict[str, SheetRow] = {}

    def jobs(self) -> list[dict[str, Any]]:
        routes = self._routes()
        table = self.job_table or self.routings
        if self.job_table:
            listed = [(name, row) for row in table.rows if (name := table.required_name(row, "job"))]
        else:
            listed = [(name, next(iter(route.values()))[0]) for name, route in routes.items()]
        limits.enforce(table.sheet.location(), "jobs", len(listed), limits.JOBS)
        self.job_names = dict(listed)
        for name, route in routes.items():
            if name not in self.job_names:
                location = self.routings.location(next(iter(route.values()))[0], "job")
                self.diagnostics.problem(location, unknown("job", name, self.job_names))
        self.locations.add(("jobs",), table.sheet.location())
        return [
            self._job(("jobs", n), name, row, routes.get(name, {})) for n, (name, row) in enumerate(listed)
        ]

    def machines_in_use(self) -> list[dict[str, Any]]:
        names = numbered(self.first_uses) or list(self.first_uses)
        for index, name in enumerate(names):
            self.locations.add(
                ("machines", index), location := self.routings.location(self.first_uses[name], "machine")
            )
            if len(split_names(name, ())) > 1:
                text = f"{shown(name)} is read as one machine. For alternatives, give each its own row."
                self.diagnostics.note(location, text)
        return [{"name": name} for name in names]

    def _routes(self) -> dict[str, _Route]:
        table = self.routings
        routes: dict[str, _Route] = {}
        job = label = None
        count, carried = 0, False
        for row in table.rows:
            if job is not None and row.cell(table.index["job"]) is None:
                label = self._label(row) or label
                if not carried:
                    self.diagnostics.note(
                        table.location(row, "job"), "an empty job is read as the one above it."
                    )
                carried = True
            else:
                job = table.required_name(row, "job")
                label = self._label(row) or table.required_name(row, "operation")
            if job is not None and label is not None:
                rows = routes.setdefault(job, {}).setdefault(label, [])
                rows.append(row)
                count += len(rows) == 1
                if count > limits.OPERATIONS:
                    limits.enforce(table.location(row), "operations", count, limits.OPERATIONS)
        return routes

    def _label(self, row: SheetRow) -> str | None:
        """10, 010 and 10.0 are one operation."""
        label = self.routings.name(row, "operation")
        if label is None or (label.isdigit() and label[0] != "0"):
            return label
        try:
            return str(to_whole(label))
        except ValueError:
            return label

    def _job(self, path: KeyPath, name: str, row: SheetRow, route: _Route) -> dict[str, Any]:
        self.locations.add_row(path, self.job_table or self.routings, row, "job")
        sources = [(self.job_table, [row])] if self.job_table else []
        sources.append((self.routings, [row for rows in route.values() for row in rows]))
        job: dict[str, Any] = {"name": name}
        for table, rows in sources:
            self._gather(job, path, table, rows, _JOB_DETAILS, f"job {shown(name)}")
            self._subassemblies(job, path, table, rows)
        job["operations"] = [
            self._operation((*path, "operations", n), route[label], f"job {shown(name)}, operation {n + 1}")
            for n, label in enumerate(self._order(route, name))
        ]
        return job

    def _order(self, route: _Route, job: str) -> list[str]:
        try:
            by_number = {to_number(label): label for label in route}
            # 1.1 and 1.10 are two steps, and as numbers they give no order.
            order = (
                [by_number[number] for number in sorted(by_number)] if len(by_number) == len(route) else None
            )
        except ValueError:
            order = numbered(route)
        if order is None and len(route) > 1:
            location = self.routings.location(next(iter(route.values()))[0], "operation")
            text = f"job {shown(job)}: its operations have no clear numbers, so they run in row order."
            self.diagnostics.note(location, text)
        return order or list(route)

    def _gather(
        self,
        entry: dict[str, Any],
        path: KeyPath,
        table: SheetTable,
        rows: list[SheetRow],
        wanted: Sequence[keys.Key],
        owner: str,
    ) -> None:
        """A value may stand in one of the rows or in several, but they must agree."""
        for key in (key for key in wanted if key.column in table.index):
            for row in rows:
                value = table.value(row, key, self.marks)
                if value is not None and key.name not in entry:
                    entry[key.name] = value
                    self.locations.add_row((*path, key.name), table, row, key.column)
                elif value is not None and not _agree(value, entry[key.name], key):
                    other = f"{shown(entry[key.name])} at {self.locations.locate((*path, key.name))}"
                    text = f"{owner}: {key.name} is {shown(value)} here, but {other}. Make them agree."
                    self.diagnostics.problem(table.location(row, key.column), text)

    def _subassemblies(
        self, job: dict[str, Any], path: KeyPath, table: SheetTable, rows: list[SheetRow]
    ) -> None:
        for row in rows if "subassemblies" in table.index else ():
            if names := table.names_text(row, "subassemblies"):
                self.locations.add_row((*path, "subassemblies"), table, row, "subassemblies")
                earlier = set(job.setdefault("subassemblies", []))
                job["subassemblies"] += [n for n in split_names(names, self.job_names) if n not in earlier]

    def _operation(self, path: KeyPath, rows: list[SheetRow], owner: str) -> dict[str, Any]:
        table = self.routings
        self.locations.add_row(path, table, rows[0], "machine")
        times: dict[str, Any] = {}
        operation = {"machines": times}
        self._gather(operation, path, table, rows, keys.OPERATION, owner)
        for row in rows:
            time, names = table.value(row, keys.TIME, self.marks), self._machines(row)
            if not names and (time is not None or (len(rows) > 1 and "outsourced" not in operation)):
                remedy = "Name one; a supplier's lead time goes in the column outsourced."
                self.diagnostics.problem(
                    table.location(row, "machine"), f"{owner}: the machine is empty. {remedy}"
                )
            for name in names:
                if name in times:
                    first = self.locations.locate((*path, "machines", name))
                    text = f"{owner}: machine {shown(name)} is already listed at {first}. Remove one row."
                    self.diagnostics.problem(table.location(row, "machine"), text)
                times[name] = "" if time is None else time
                self.first_uses.setdefault(name, row)
                self.locations.add_row((*path, "machines", name), table, row, "machine")
        return operation

    def _machines(self, row: SheetRow) -> list[str]:
        if self.listed_machines is None:
            name = self.routings.name(row, "machine")
            return [name] if name else []
        names = self.routings.names_text(row, "machine")
        return split_names(names, self.listed_machines) if names else []


def _agree(first: Any, second: Any, key: keys.Key) -> bool:
    if first == second or key.kind == "name":
        return bool(first == second)
    if isinstance(first, date) and isinstance(second, date):
        return parse_date(first) == parse_date(second)
    read = to_switch if key.kind == "switch" else to_number
    try:
        return read(first) == read(second)
    except ValueError:
        return str(first).casefold() == str(second).casefold()
