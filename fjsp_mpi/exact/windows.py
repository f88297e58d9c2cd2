"""Time windows that hold at least one optimal schedule. They size the model's big-M constants."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from fjsp_mpi.model.bounds import earliest_ends, makespan_lower_bound
from fjsp_mpi.model.shop import Job, Operation, Shop
from fjsp_mpi.model.timing import least_setup, setup_after_ready


@dataclass(frozen=True, slots=True)
class TimeWindow:
    """What holds for every sublot of one operation."""

    ready: float
    """It is not ready before this."""
    length: float
    """It takes at least this long from being ready to its end."""
    tail: float
    """At least this much lies between its end and the makespan."""
    latest_end: float


def horizon(shop: Shop, weights: Mapping[str, float]) -> float:
    """Some optimal schedule ends by this time.

    After the last release and due date, closing a gap in which nothing runs or waits out a lag
    worsens no objective. So no more than all the work, end to end, has to follow that moment.
    """
    moments = [machine.release for machine in shop.machines] + [job.release for job in shop.jobs]
    if weights.get("earliness_tardiness"):
        moments += [job.due for job in shop.jobs if job.due is not None and job.earliness_weight]
    work = 0.0
    for job in shop.jobs:
        for operation in job.operations:
            setup = max((_longest_setup(shop, m, operation) for m, _ in operation.machines), default=0.0)
            work += shop.most_sublots(job) * (operation.lag + setup + (operation.outsourced or 0.0))
            work += job.quantity * max((time for _, time in operation.machines), default=0.0)
    return max(moments) + work


def _longest_setup(shop: Shop, machine: int, operation: Operation) -> float:
    if (table := shop.setups[machine]) is None:
        return 0.0
    column = table.index[operation.family]
    return float(max(table.initial[column], table.matrix[:, column].max()))


def objective_bounds(shop: Shop) -> dict[str, float]:
    """Lower bounds on the objectives that grow with the jobs' ends."""
    ends = earliest_ends(shop)
    asap = [end for index, end in enumerate(ends) if shop.is_asap(index)]
    tardiness = sum(
        job.tardiness_weight * max(0.0, end - job.due)
        for job, end in zip(shop.jobs, ends, strict=True)
        if job.due is not None
    )
    return {
        "makespan": makespan_lower_bound(shop),
        "asap_makespan": max(asap, default=0.0),
        "asap_total_completion": sum(asap),
        "earliness_tardiness": tardiness,
        "total_tardiness": tardiness,
    }


def time_windows(
    shop: Shop, weights: Mapping[str, float], known_value: float | None
) -> list[list[TimeWindow]]:
    """Windows by job and operation. `known_value` is the weighted sum of some valid schedule."""
    ends = earliest_ends(shop)
    deadlines = _deadlines(shop, weights, known_value)
    tails = [0.0] * len(shop.jobs)
    windows: list[list[TimeWindow]] = [[] for _ in shop.jobs]
    for index in reversed(shop.assembly_order):
        job = shop.jobs[index]
        lengths = [_least_length(shop, job, operation) for operation in job.operations]
        route = sum(lengths) + sum(operation.lag for operation in job.operations)
        gate = max([job.release, *(ends[part] for part in job.subassemblies)])
        done = 0.0
        for operation, length in zip(job.operations, lengths, strict=True):
            ready = gate + done + operation.lag
            done += operation.lag + length
            rest = max(0.0, route - done)
            windows[index].append(TimeWindow(ready, length, tails[index] + rest, deadlines[index] - rest))
        for part in job.subassemblies:
            deadlines[part] = min(deadlines[part], deadlines[index] - route)
            tails[part] = max(tails[part], tails[index] + route)
    return windows


def _least_length(shop: Shop, job: Job, operation: Operation) -> float:
    if operation.outsourced is not None:
        return operation.outsourced
    size = shop.smallest_sublot(job) if shop.most_sublots(job) > 1 else job.quantity
    return min(
        size * time + setup_after_ready(operation, least_setup(shop, machine, operation))
        for machine, time in operation.machines
    )


def _deadlines(shop: Shop, weights: Mapping[str, float], known_value: float | None) -> list[float]:
    """A job that ended later would alone cost more than the known schedule does in all."""
    deadlines = [horizon(shop, weights)] * len(shop.jobs)
    if known_value is not None:
        bounds = objective_bounds(shop)
        slack = max(0.0, known_value - sum(weights.get(name, 0.0) * bound for name, bound in bounds.items()))
        lateness = weights.get("earliness_tardiness", 0.0) + weights.get("total_tardiness", 0.0)
        for index, (job, end) in enumerate(zip(shop.jobs, earliest_ends(shop), strict=True)):
            costs = [(bounds["makespan"], weights.get("makespan", 0.0))]
            if shop.is_asap(index):
                costs.append((bounds["asap_makespan"], weights.get("asap_makespan", 0.0)))
                costs.append((end, weights.get("asap_total_completion", 0.0)))
            if job.due is not None:
                costs.append((max(end, job.due), lateness * job.tardiness_weight))
            limits = [free_until + slack / rate for free_until, rate in costs if rate]
            deadlines[index] = min([deadlines[index], *limits])
    # The margin keeps rounding from closing a window.
    return [math.ceil(deadline + 0.5) for deadline in deadlines]
