"""Due dates for a generated shop, from an estimate of when its jobs can end."""

from dataclasses import replace
from statistics import fmean

from fjsp_mpi.generator.draws import Draws
from fjsp_mpi.generator.hours import calendar_factor, operator_calendar_factor
from fjsp_mpi.generator.lengths import mean_length, usual_options
from fjsp_mpi.generator.options import ShopOptions
from fjsp_mpi.model.shop import Shop


def estimates(options: ShopOptions, shop: Shop) -> tuple[list[float], float]:
    """Each job's end along its longest route, and the shop's load, in calendar time.

    That is the mean load of a machine, unless the resources have more.
    """
    setup = 0.0 if options.setups == "none" else fmean(options.setup_change)
    ends = [0.0] * len(shop.jobs)
    load = 0.0
    for index in shop.assembly_order:
        job = shop.jobs[index]
        ends[index] = max([job.release, *(ends[part] for part in job.subassemblies)])
        for operation in job.operations:
            length = mean_length(job, operation) + setup * bool(operation.machines)
            length += fmean(option.setup_time for option in usual_options(operation))
            length *= calendar_factor(options) if operation.machines else 1
            ends[index] += operation.lag + length
            load += length * bool(operation.machines) / len(shop.machines)
    return ends, max(load, _resource_load(options, shop))


def _resource_load(options: ShopOptions, shop: Shop) -> float:
    """The mean load of an operator, or else of the setters or a tool if that is more, in calendar time."""
    changeover = 0.0 if options.setups == "none" else fmean(options.setup_change)
    work = [0.0] * len(shop.resources)
    for job in shop.jobs if shop.resources else ():
        for ways in map(usual_options, job.operations):
            for way in ways:
                setup, run = changeover + way.setup_time, way.fixed_time + job.quantity * way.time
                for need in way.needs:
                    held = setup * (need.during != "run") + run * (need.during != "setup")
                    # Only operators have stand-ins, and only the sum of their work counts.
                    work[need.one_of[0]] += need.amount * held / len(ways)
    loads = [own / resource.capacity for own, resource in zip(work, shop.resources, strict=True)]
    operators = fmean(loads[: options.operators] or [0.0]) * operator_calendar_factor(options)
    return max([operators, *(load * calendar_factor(options) for load in loads[options.operators :])])


def with_due_dates(options: ShopOptions, draws: Draws, shop: Shop, ends: list[float], load: float) -> Shop:
    """A job's estimated end lies between its own longest route and the `load` of the shop."""
    jobs = list(shop.jobs)
    for index in draws.portion(options.assembly_shape[0], options.due_share):
        estimate = draws.real(ends[index], max(ends[index], load))
        jobs[index] = replace(
            jobs[index],
            due=float(round(estimate * draws.real(*options.due_factor))),
            earliness_weight=float(draws.whole(options.earliness_weight)),
            tardiness_weight=float(draws.whole(options.tardiness_weight)),
        )
    return replace(shop, jobs=tuple(jobs))
