"""A run as tables of plain values."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from fjsp_mpi.errors import InputError, suggestion
from fjsp_mpi.formats.dates import to_date
from fjsp_mpi.model.objectives import objective_names
from fjsp_mpi.report.lateness.explanation import Explanation, explain_late_jobs
from fjsp_mpi.report.objective_rows import is_ranked
from fjsp_mpi.report.plan import Plan
from fjsp_mpi.results.moves import COUNTS
from fjsp_mpi.results.run import Run

CellValue = str | int | float | datetime | None
_TIMES = ("setup_start", "start", "end")


@dataclass(frozen=True)
class ExportTable:
    columns: Sequence[str]
    rows: Sequence[Sequence[CellValue]]

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


def table_of(run: Run, plan: Plan, name: str) -> ExportTable:
    if name not in TABLES:
        raise InputError(f'unknown table "{name}". {suggestion(str(name), TABLES)}')
    return TABLES[name](run, plan)


def _schedule(_: Run, plan: Plan) -> ExportTable:
    columns = ("job", "sublot", "operation", "size", "machine", *_TIMES)
    return _with_dates(
        plan, columns, ([getattr(work, name) for name in columns] for work in plan.rows), _TIMES
    )


def _dispatch(_: Run, plan: Plan) -> ExportTable:
    fields = ("job", "sublot", "operation", "size")
    route = {(work.job, work.sublot, work.operation): work.machine or "(outsourced)" for work in plan.rows}
    rows = (
        [
            *(machine, position, *(getattr(work, name) for name in fields), family),
            *(getattr(work, name) for name in _TIMES),
            *(route.get((work.job, work.sublot, work.operation + step)) for step in (-1, 1)),
            *(["yes" if work.key in plan.fixed else "no"] if plan.fixed else ()),
        ]
        for machine, sequence in plan.sequences.items()
        for position, (work, family) in enumerate(sequence, start=1)
    )
    columns = ["machine", "position", *fields, "family", *_TIMES, "comes_from", "goes_to"]
    return _with_labels(plan, _with_dates(plan, columns + ["fixed"] * bool(plan.fixed), rows, _TIMES))


def _jobs(_: Run, plan: Plan) -> ExportTable:
    columns = ("job", "quantity", "sublots", "release", "start", "end", "flowtime", "due", "lateness")
    rows = (
        [
            *(outcome.job.name, outcome.job.quantity, outcome.sublots, outcome.job.release),
            *(outcome.start, outcome.end, _rounded(outcome.end - outcome.start)),
            *(outcome.job.due, None if outcome.lateness is None else _rounded(outcome.lateness)),
        ]
        for outcome in plan.outcomes
    )
    return _with_labels(plan, _with_dates(plan, columns, rows, ("release", "start", "end", "due")))


def late_table(plan: Plan, whys: Sequence[Explanation]) -> ExportTable:
    columns = ("job", "release", "due", "end", "lateness", "on_time_alone", "end_alone")
    rows = (
        [
            *(outcome.job.name, outcome.released, outcome.job.due, outcome.end),
            None if outcome.lateness is None else _rounded(outcome.lateness),
            alone and alone.verdict,
            None if alone is None or alone.end is None else _rounded(alone.end),
        ]
        for outcome, alone in ((why.outcome, why.alone) for why in whys)
    )
    return _with_labels(plan, _with_dates(plan, columns, rows, ("release", "due", "end", "end_alone")))


def cause_table(whys: Sequence[Explanation]) -> ExportTable:
    rows: list[list[CellValue]] = [
        [why.outcome.job.name, part.cause, part.machine, part.other_job, _rounded(part.time)]
        for why in whys
        for part in why.parts
    ]
    return ExportTable(("job", "cause", "machine", "other_job", "time"), rows)


def _machines(_: Run, plan: Plan) -> ExportTable:
    columns = (
        "machine",
        "operations",
        "release",
        "setup",
        "processing",
        "closed",
        "idle",
        "workload",
        "utilisation",
    )
    rows = (
        [
            *(load.machine.name, load.operations, load.machine.release),
            *map(_rounded, (load.setup, load.processing, load.closed, load.idle)),
            *map(_rounded, (load.machine.release + load.setup + load.processing, load.utilisation)),
        ]
        for load in plan.loads
    )
    return _with_labels(plan, _with_dates(plan, columns, rows, ("release",)))


def _changes(_: Run, plan: Plan) -> ExportTable:
    """Empty without an earlier plan."""
    rows: list[list[Any]] = []
    if changes := plan.changes:
        for move in changes.moved:
            old, new = move.before, move.after
            rows.append(
                [*new.key, "moved", old.machine, new.machine, old.start, new.start, _rounded(move.shift)]
            )
        rows += [[*new.key, "new", None, new.machine, None, new.start, None] for new in changes.added]
        rows += [[*old.key, "dropped", old.machine, None, old.start, None, None] for old in changes.dropped]
    columns = (
        "job",
        "sublot",
        "operation",
        "change",
        "old_machine",
        "machine",
        "old_start",
        "start",
        "shift",
    )
    return _with_dates(plan, columns, rows, ("old_start", "start"))


def _objectives(run: Run, plan: Plan) -> ExportTable:
    weights = run.settings.weights
    ranks = {name: number for number, rank in enumerate(run.settings.ranks, start=1) for name in rank}
    rows: list[list[CellValue]] = [
        [
            name,
            plan.schedule.objectives[name],
            weights.get(name),
            run.scales[name] if name in weights else None,
            *[ranks.get(name)] * is_ranked(run),
        ]
        for name in dict.fromkeys([*weights, *objective_names(run.shop)])
    ]
    return ExportTable(("objective", "value", "weight", "scale", *["rank"] * is_ranked(run)), rows)


def _history(run: Run, _: Plan) -> ExportTable:
    record, island = np.indices(run.history.best.shape)
    names = ("generation", "seconds", "evaluations", "stage", "best", "mean", "worst", "std")
    columns = {name: getattr(run.history, name) for name in names}
    return _from_arrays({"record": record, "island": island, **columns, **run.history.objectives})


def _archive(run: Run, _: Plan) -> ExportTable:
    archive = run.archive
    objectives = {
        name: archive.objectives[name] for name in [*run.settings.weights, *objective_names(run.shop)]
    }
    return _from_arrays({"pick": np.arange(len(archive)), "fitness": archive.fitness, **objectives})


def _migrations(run: Run, _: Plan) -> ExportTable:
    names = ("matrix", "generation", "source", "destination", "accepted")
    return _from_arrays({name: getattr(run.migrations, name) for name in names})


def _moves(run: Run, _: Plan) -> ExportTable:
    rows = run._moves[run._moves["tried"] > 0]
    labels = {name: rows[name].astype(str) for name in ("kind", "name")}
    return _from_arrays({"island": rows["island"], **labels, **{name: rows[name] for name in COUNTS}})


def _from_arrays(arrays: dict[str, Any]) -> ExportTable:
    return ExportTable(list(arrays), list(zip(*map(_cells, arrays.values()), strict=True)))


def _cells(array: Any) -> list[CellValue]:
    """NaN, a value that was not recorded, is an empty cell."""
    cells = array.astype(object)
    if array.dtype.kind == "f":
        cells[np.isnan(array)] = None
    return list(cells.ravel())


def _with_dates(
    plan: Plan, columns: Sequence[str], rows: Iterable[list[Any]], moments: Sequence[str]
) -> ExportTable:
    """In a shop with a calendar, each column of `moments` is repeated as NAME_date."""
    if plan.shop.start is None:
        return ExportTable(columns, list(rows))
    indices = [columns.index(name) for name in moments]
    return ExportTable(
        [*columns, *(f"{name}_date" for name in moments)],
        [row + [None if row[at] is None else to_date(plan.shop, row[at]) for at in indices] for row in rows],
    )


def _with_labels(plan: Plan, table: ExportTable) -> ExportTable:
    """Adds what the shop says about each row's job and machine. It comes last, so no other column moves."""
    shop = plan.shop
    labels: dict[str, tuple[str, dict[Any, CellValue]]] = {}
    if plan.has_products:
        labels["product"] = "job", {job.name: job.product for job in shop.jobs}
    if plan.has_priorities:
        labels["priority"] = "job", {job.name: job.priority for job in shop.jobs}
    if shop.work_centres:
        labels["work_centre"] = "machine", {machine.name: machine.member_of for machine in shop.machines}
    added = {
        name: (table.columns.index(key), by) for name, (key, by) in labels.items() if key in table.columns
    }
    rows = [[*row, *(by.get(row[at]) for at, by in added.values())] for row in table.rows]
    return ExportTable([*table.columns, *added], rows)


def _rounded(value: float) -> float:
    """A sum or difference without the noise of binary fractions."""
    return round(value, 9) + 0.0


TABLES: dict[str, Callable[[Run, Plan], ExportTable]] = {
    "schedule": _schedule,
    "dispatch": _dispatch,
    "jobs": _jobs,
    "machines": _machines,
    "changes": _changes,
    "objectives": _objectives,
    "archive": _archive,
    "history": _history,
    "migrations": _migrations,
    "moves": _moves,
    "late_jobs": lambda _, plan: late_table(plan, explain_late_jobs(plan)),
    "causes": lambda _, plan: cause_table(explain_late_jobs(plan)),
}
