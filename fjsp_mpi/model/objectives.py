"""The objectives: their names, their defaults, and their values on a schedule."""

from collections import defaultdict
from collections.abc import Iterable

from fjsp_mpi.model.hours import machine_hours
from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.shop import Replan, Shop

# The kernels number the objectives in this order.
OBJECTIVES = (
    "makespan",
    "max_sublot_flowtime",
    "total_sublot_flowtime",
    "max_job_flowtime",
    "total_job_flowtime",
    "max_finish_separation",
    "total_finish_separation",
    "max_workload",
    "total_workload",
    "workload_difference",
    "asap_makespan",
    "asap_total_completion",
    "earliness_tardiness",
    "total_tardiness",
    "total_setup",
)
STABILITY = "stability"


def objective_names(shop: Shop) -> tuple[str, ...]:
    """The 15, and `stability` where there is an earlier plan to measure it from."""
    return OBJECTIVES if shop.replan is None else (*OBJECTIVES, STABILITY)


def default_objectives(shop: Shop) -> dict[str, float]:
    """The makespan, or the three objectives of the thesis's chapter 5 if any job has a due date."""
    if any(job.due is not None and not job.cancelled for job in shop.jobs):
        return {"asap_makespan": 1.0, "asap_total_completion": 1.0, "earliness_tardiness": 1.0}
    return {"makespan": 1.0}


def always_zero(shop: Shop) -> dict[str, str]:
    """The objectives that no schedule of this shop can move from zero, each with the reason."""
    reasons: dict[str, str] = {}
    dated = [job for job in shop.jobs if job.due is not None and not job.cancelled]
    if all(shop.most_sublots(job) == 1 for job in shop.jobs):
        reasons["max_finish_separation"] = reasons["total_finish_separation"] = "no job can be split"
    if not any(shop.is_asap(job) for job in range(len(shop.jobs))):
        reason = "every job has a due date or is a subassembly"
        reasons["asap_makespan"] = reasons["asap_total_completion"] = reason
    if not any(job.earliness_weight or job.tardiness_weight for job in dated):
        reasons["earliness_tardiness"] = "no job has a due date with a weight"
    if not any(job.tardiness_weight for job in dated):
        reasons["total_tardiness"] = "no job has a due date with a tardiness weight"
    if not any(table and (table.initial.any() or table.matrix.any()) for table in shop.setups):
        reasons["total_setup"] = "there are no setup times"
    if len(shop.machines) <= 1:
        reasons["workload_difference"] = "there is only one machine"
    return reasons


def objective_values(shop: Shop, rows: Iterable[ScheduledOperation]) -> dict[str, float]:
    """All objectives of a complete schedule, from its rows alone."""
    rows = list(rows)
    jobs = {job.name: job for job in shop.jobs if not job.cancelled}
    workloads, total_setup = machine_time(shop, rows)
    entries: dict[str, dict[int, float]] = defaultdict(dict)
    exits: dict[str, dict[int, float]] = defaultdict(dict)
    for row in (row for row in rows if row.job in jobs):
        route = jobs[row.job].operations
        if row.operation == 1:
            entries[row.job][row.sublot] = row.start if route[0].detached else row.setup_start
        if row.operation == len(route):
            exits[row.job][row.sublot] = row.end

    ends = {name: max(exits[name].values()) for name in jobs}
    sublot_flowtimes = [end - entries[name][sublot] for name in jobs for sublot, end in exits[name].items()]
    job_flowtimes = [ends[name] - min(entries[name].values()) for name in jobs]
    separations = [ends[name] - min(exits[name].values()) for name in jobs]
    asap_ends = [ends[job.name] for index, job in enumerate(shop.jobs) if shop.is_asap(index)]
    lateness = [(job, ends[job.name] - job.due) for job in jobs.values() if job.due is not None]
    tardiness = sum(job.tardiness_weight * max(0.0, late) for job, late in lateness)
    earliness = sum(job.earliness_weight * max(0.0, -late) for job, late in lateness)
    loads = workloads or [0.0]
    values = (
        max(ends.values()),
        max(sublot_flowtimes),
        sum(sublot_flowtimes),
        max(job_flowtimes),
        sum(job_flowtimes),
        max(separations),
        sum(separations),
        max(loads),
        sum(loads),
        max(loads) - min(loads),
        max(asap_ends, default=0.0),
        sum(asap_ends),
        earliness + tardiness,
        tardiness,
        total_setup,
    )
    named = {name: float(value) for name, value in zip(OBJECTIVES, values, strict=True)}
    return named if shop.replan is None else {**named, STABILITY: _stability(shop.replan, set(jobs), rows)}


def machine_time(shop: Shop, rows: Iterable[ScheduledOperation]) -> tuple[list[float], float]:
    """Each machine's workload, with its release, and the setup time of all. Pauses do not count."""
    routes = {job.name: job.operations for job in shop.jobs}
    indices = {machine.name: index for index, machine in enumerate(shop.machines)}
    hours, workloads, total_setup = machine_hours(shop), [machine.release for machine in shop.machines], 0.0
    for row in rows:
        if row.machine is not None:
            index, setup, length = indices[row.machine], row.start - row.setup_start, row.end - row.start
            if routes[row.job][row.operation - 1].interruptible:
                setup, length = (
                    hours[index].worked(row.setup_start, row.start),
                    hours[index].worked(row.start, row.end),
                )
            workloads[index] += setup + length
            total_setup += setup
    return workloads, total_setup


def _stability(replan: Replan, jobs: set[str], rows: list[ScheduledOperation]) -> float:
    """Over the free rows of jobs that are in both plans: how far each start moved, plus `machine_change`
    for each row that is on another machine or in only one of the plans."""
    jobs = jobs & {row.job for row in replan.earlier}
    fixed = {row.key for row in replan.fixed}
    before, after = (
        {row.key: row for row in plan if row.job in jobs and row.key not in fixed}
        for plan in (replan.earlier, rows)
    )
    pairs = [(row, after[key]) for key, row in before.items() if key in after]
    changes = len(before.keys() ^ after.keys()) + sum(old.machine != new.machine for old, new in pairs)
    return sum(abs(new.start - old.start) for old, new in pairs) + replan.machine_change * changes
