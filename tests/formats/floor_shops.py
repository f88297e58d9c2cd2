"""Seeded random shops with calendars, downtime, cancelled jobs and an earlier plan."""

import random
from dataclasses import replace
from datetime import datetime

from fjsp_mpi.model.long_operations import too_long_operations
from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.shop import Calendar, Replan

DAY = 1440


def with_hours(shop, seed, names=("early", "all", "06:00", "a; b", "null")):
    rng = random.Random(seed)
    start = shop.start or rng.choice([None, datetime(2027, 3, 17), datetime(2027, 3, 15, 6)])
    unit = shop.time_unit or rng.choice(["minutes", "hours"])
    day = {"seconds": 86400, "minutes": DAY, "hours": 24, "days": 1}[unit]

    def windows():
        steps = rng.choices([day, day / 4, rng.random()], k=rng.randint(0, 3))
        return tuple((float((n := rng.randint(0, 9)) * s), float((n + rng.randint(0, 3)) * s)) for s in steps)

    def shifts():
        for _ in range(rng.randint(1, 3)):
            first, clock = rng.randrange(7), rng.choice([0, 360, 720, 1320, rng.randrange(DAY)])
            length = rng.choice([480, DAY, DAY - clock, 7 * DAY, rng.randint(1, 7 * DAY)])
            for weekday in range(first, first + rng.randint(1, 8)):
                yield float(weekday % 7 * DAY + clock), float(weekday % 7 * DAY + clock + length)

    chosen = rng.sample(names, rng.randint(0, 3))
    shop = replace(
        shop,
        start=start,
        time_unit=unit,
        calendars=tuple(Calendar(name, tuple(shifts()), windows()) for name in chosen),
        machines=tuple(
            replace(m, downtime=windows(), calendar=rng.choice([None, *chosen])) for m in shop.machines
        ),
    )
    too_long = {found[:2] for found in too_long_operations(shop)}
    jobs = []
    for index, job in enumerate(shop.jobs):
        route = tuple(
            replace(operation, interruptible=(index, position) in too_long or rng.random() < 0.3)
            for position, operation in enumerate(job.operations)
        )
        is_loose = index > 0 and not job.subassemblies and index not in shop.subassemblies
        jobs.append(replace(job, operations=route, cancelled=is_loose and rng.random() < 0.3))
    return replace(shop, jobs=tuple(jobs))


def with_replan(shop, seed):
    """The earlier plan runs one row at a time, and its first rows are fixed."""
    rng, rows, now = random.Random(seed), [], 0.0
    for job in (shop.jobs[index] for index in shop.assembly_order):
        for number, operation in enumerate(job.operations, start=1):
            machine = shop.machines[rng.choice(operation.machines)[0]].name if operation.machines else None
            start = now + (rng.random() if machine else 0)
            rows.append(ScheduledOperation(job.name, 2, number, job.quantity, machine, now, start, start + 3))
            now = start + 3
    fixed = tuple(rows[: rng.randint(0, len(rows))])
    gone = ScheduledOperation("a job of the past", 1, 9, 2.5, "sold", 0.0, 1.0, 2.0)
    earlier = (*rows, gone) if rng.random() < 0.9 else ()
    jobs = tuple(
        replace(job, operations=tuple(replace(o, interruptible=True) for o in job.operations))
        for job in shop.jobs
    )
    return replace(
        shop, jobs=jobs, replan=Replan(earlier, fixed, rng.choice([0.0, 60.0, now]), rng.choice([0.0, 7.5]))
    )
