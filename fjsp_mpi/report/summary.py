"""A run in a few lines: as plain data, and as text for a terminal."""

from collections.abc import Sequence
from typing import Any

from fjsp_mpi.model.machine_sequence import close
from fjsp_mpi.model.objectives import always_zero, objective_names
from fjsp_mpi.plurals import counted
from fjsp_mpi.report import changes
from fjsp_mpi.report.curves import weights_of
from fjsp_mpi.report.export import json_records
from fjsp_mpi.report.formatting import duration, moment, number, percent, printable
from fjsp_mpi.report.plan import Plan
from fjsp_mpi.report.tables import table_of
from fjsp_mpi.report.text_table import table_lines
from fjsp_mpi.results.run import Run

_LISTED = 5
_REASONS = {
    "generations": "Finished its generations",
    "time_limit": "Finished at its time limit",
    "lower_bound": "Finished at the lower bound",
    "wall_time": "Stopped before the allocation's end",
    "callback": "Stopped by the calling program",
}


def summary_data(run: Run, plan: Plan) -> dict[str, Any]:
    shop = plan.shop
    jobs, machines = (json_records(table_of(run, plan, name)) for name in ("jobs", "machines"))
    by_job = {job["job"]: job for job in jobs}
    by_name = {machine["machine"]: machine for machine in machines}
    return {
        "shop": {
            "name": shop.name,
            "jobs": len(shop.jobs),
            "machines": len(shop.machines),
            "operations": shop.operation_count,
            "start": moment(shop, 0) if shop.start else None,
            "time_unit": shop.time_unit,
        },
        "status": run.status,
        "stop_reason": run.stop_reason,
        "islands": run.islands,
        "generations": run.generations,
        "evaluations": run.evaluations,
        "seconds": run.seconds,
        "pick": plan.entry,
        "fitness": fitness_of(run, plan),
        "objectives": dict(plan.schedule.objectives),
        "lower_bound": run.lower_bound,
        "gap": gap_of(run, plan),
        "late_jobs": [by_job[late.job.name] for late in plan.late_jobs],
        "changes": _change_data(run, plan),
        "bottlenecks": [by_name[load.machine.name] for load in plan.bottlenecks[:_LISTED]],
        "archive": json_records(table_of(run, plan, "archive")),
        "settings": run.settings.to_mapping(),
        "provenance": dict(run.provenance),
    }


def summary_text(run: Run, plan: Plan, everything: bool = False) -> str:
    """Long lists are cut to their first entries, unless `everything` is asked for."""
    most = None if everything else _LISTED
    head = [f"{printable(run.shop.name)}: {shop_sentence(run)}", search_sentence(run), status_sentence(run)]
    if plan.entry is not None:
        head.append(f"This is schedule {plan.entry} of the archive.")
    parts = [
        head,
        _objective_lines(run, plan),
        _late_lines(plan, most),
        *_change_parts(plan, most),
        _machine_lines(plan, most),
        _archive_lines(run, most),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def fitness_of(run: Run, plan: Plan) -> float:
    return run.fitness if plan.entry is None else float(run.archive.fitness[plan.entry])


def gap_of(run: Run, plan: Plan) -> float | None:
    if close(plan.makespan, run.lower_bound):
        return 0.0
    return plan.makespan / run.lower_bound - 1 if run.lower_bound > 0 else None


def shown_objectives(run: Run) -> list[str]:
    """The run's own first. Those that are zero in every schedule of the shop say nothing."""
    idle = always_zero(run.shop)
    others = (name for name in objective_names(run.shop) if name not in idle)
    return list(dict.fromkeys([*weights_of(run), *others]))


def shop_sentence(run: Run) -> str:
    shop = run.shop
    sizes = ((len(shop.jobs), "job"), (shop.operation_count, "operation"), (len(shop.machines), "machine"))
    unit = f"; times in {shop.time_unit}" if shop.time_unit else ""
    return f"{', '.join(counted(*size) for size in sizes)}{unit}."


def search_sentence(run: Run) -> str:
    return (
        f"{run.settings.algorithm} on {counted(run.islands, 'island')}, seed {run.settings.seed}: "
        f"{counted(run.generations, 'generation')} and {counted(run.evaluations, 'evaluation')} "
        f"in {number(round(run.seconds, 2))} s."
    )


def status_sentence(run: Run) -> str:
    if run.stop_reason is None:
        return "Not finished: the run is going on, or was killed. This is its last checkpoint."
    return f"{_REASONS.get(run.stop_reason, f'Stopped early by {printable(run.stop_reason)}')}."


def bound_sentence(run: Run, plan: Plan) -> str:
    gap = gap_of(run, plan)
    if gap == 0:
        return "The makespan equals its lower bound, so no schedule ends sooner."
    if gap is None:
        return "The makespan has no lower bound above zero."
    text = f"The makespan is {percent(gap)} above its lower bound, {number(run.lower_bound)}"
    if "makespan" not in weights_of(run):
        return f"{text}, but was not an objective of this run."
    return f"{text}. The optimum lies between the two, and may be this makespan."


def _objective_lines(run: Run, plan: Plan) -> list[str]:
    weights, values = weights_of(run), plan.schedule.objectives
    rows = [
        [name, number(values[name]), number(weights[name]) if name in weights else ""]
        for name in shown_objectives(run)
    ]
    if len(weights) > 1:
        rows.insert(len(weights), ["(fitness)", number(fitness_of(run, plan)), ""])
    lines = [*_table(["Objective", "Value", "Weight"], rows), "", bound_sentence(run, plan)]
    if plan.shop.start:
        lines.append(f"The last operation ends at {moment(plan.shop, plan.makespan)}.")
    return lines


def _late_lines(plan: Plan, most: int | None) -> list[str]:
    shop = plan.shop
    if not (dated := plan.dated_jobs):
        return []
    rows = [
        [
            late.job.name,
            moment(shop, late.job.due or 0),
            moment(shop, late.end),
            duration(shop, late.lateness or 0),
        ]
        for late in plan.late_jobs
    ]
    title = f"Late: {len(rows)} of {counted(dated, 'job')} with a due date."
    return [title, *(_table(["Job", "Due", "End", "Late by"], rows, most) if rows else ())]


def _change_data(run: Run, plan: Plan) -> dict[str, Any] | None:
    if (found := plan.changes) is None:
        return None
    return {
        "now": plan.now,
        "fixed": len(plan.fixed),
        "unchanged": found.unchanged,
        "operations": json_records(table_of(run, plan, "changes")),
        "became_late": [late.job for late in found.became_late],
        "still_late": [late.job for late in found.still_late],
        "no_longer_late": list(found.no_longer_late),
    }


def _change_parts(plan: Plan, most: int | None) -> list[list[str]]:
    if (found := plan.changes) is None:
        return []
    tables = {
        changes.LATE_HEADER: changes.late_rows(plan, found),
        changes.MOVE_HEADER: changes.move_rows(plan, found),
    }
    listed = (_table(header, rows, most) for header, rows in tables.items() if rows)
    return [changes.change_sentences(plan, found), *listed]


def _machine_lines(plan: Plan, most: int | None) -> list[str]:
    rows = [
        [load.machine.name, percent(load.utilisation), *map(number, (load.processing, load.setup, load.idle))]
        for load in plan.bottlenecks
    ]
    return _table(["Busiest machines", "Busy", "Processing", "Setup", "Idle"], rows, most) if rows else []


def _archive_lines(run: Run, most: int | None) -> list[str]:
    if len(run.archive) < 2:
        return []
    names, archive = list(weights_of(run)), run.archive
    rows = [
        [str(entry), *(number(archive.objectives[name][entry]) for name in names)]
        for entry in range(len(archive))
    ]
    title = f"Pareto front: {counted(len(rows), 'schedule')}. Choose one with --pick."
    return [title, *_table(["Pick", *names], rows, most)]


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], most: int | None = None) -> list[str]:
    """The first column holds names, and the others figures. Rows beyond `most` are only counted."""
    cells = [[printable(cell, 60) for cell in row] for row in [header, *rows[:most]]]
    lines = table_lines(cells)
    if left_out := len(rows) - len(rows[:most]):
        lines.append(f"... and {left_out:,} more (--all)")
    return lines
