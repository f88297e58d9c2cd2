"""Seeded random shops for property tests."""

import random
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from fjsp_mpi.model.options import options_of
from fjsp_mpi.model.shop import (
    Calendar,
    Job,
    Machine,
    Mode,
    Need,
    Operation,
    Resource,
    SetupTable,
    Shop,
    default_family,
)

DATA = Path(__file__).parents[1] / "data"
EXAMPLES = Path(__file__).parent / "examples"
FEATURES = (
    "setups",
    "lags",
    "releases",
    "quantities",
    "zeros",
    "sublots",
    "assemblies",
    "outsourcing",
    "dues",
)
EXTRAS = ("setup_times", "fixed_times", "priorities", "work_centres")
HOURS = ("downtime", "shifts")
STAFFING = ("needs", "several_needs", "capacities", "absences", "modes", "suppliers", "costs")


def random_shop(seed, jobs=5, machines=4, operations=4, features=None):
    """A shop of at most the given sizes. By default each of FEATURES is on with probability 0.6.

    Those of EXTRAS and HOURS are on only if named.
    """
    rng = random.Random(seed)
    on = set(features) if features is not None else {name for name in FEATURES if rng.random() < 0.6}
    unit = rng.choice([1, 1, 0.25, 0.1, 300])  # between them, every type of setup table
    machine_count, job_count = rng.randint(1, machines), rng.randint(1, jobs)
    fractional = "sublots" in on and rng.random() < 0.5
    named_families = rng.random() < 0.5

    def time(high):
        return 0.0 if "zeros" in on and rng.random() < 0.4 else float(rng.randint(1, high) * unit)

    def maybe(feature, high):
        return time(high) if feature in on and rng.random() < 0.4 else 0.0

    def operation(job, position):
        family = default_family(job, position)
        if "outsourcing" in on and rng.random() < 0.2:
            return Operation(family, outsourced=time(40), lag=maybe("lags", 10))
        eligible = rng.sample(range(machine_count), rng.randint(1, machine_count))
        return Operation(
            rng.choice("abc") if named_families else family,
            tuple((machine, time(12)) for machine in eligible),
            lag=maybe("lags", 10),
            detached="setups" in on and rng.random() < 0.4,
        )

    levels = rng.sample(range(job_count), job_count)
    all_jobs = []
    for index in range(job_count):
        name = f"J{index + 1}"
        quantity = rng.randint(1, 7) if on & {"quantities", "sublots"} else 1
        due = "dues" in on and rng.random() < 0.6
        lower = [other for other in range(job_count) if levels[other] < levels[index]]
        all_jobs.append(
            Job(
                name,
                tuple(operation(name, position + 1) for position in range(rng.randint(1, operations))),
                quantity=float(quantity),
                max_sublots=rng.randint(1, 3) if "sublots" in on else 1,
                min_sublot=rng.choice([0.5, 1.0, 1.5] if fractional else [1.0, 2.0])
                if "sublots" in on
                else 1.0,
                release=maybe("releases", 20),
                due=time(200) if due else None,
                earliness_weight=float(rng.randint(0, 3)) if due else 1.0,
                tardiness_weight=float(rng.randint(1, 3)) if due else 1.0,
                subassemblies=tuple(other for other in lower if "assemblies" in on and rng.random() < 0.35),
            )
        )

    def table(machine):
        usable = [o for job in all_jobs for o in job.operations if machine in dict(o.machines)]
        families = tuple(dict.fromkeys(o.family for o in usable))
        if "setups" not in on or not families or rng.random() < 0.15:
            return None
        times = np.array([[time(9) for _ in families] for _ in range(len(families) + 1)])
        return SetupTable(families, times[0], times[1:])

    shop = Shop(
        f"random-{seed}",
        tuple(Machine(f"M{index + 1}", maybe("releases", 20)) for index in range(machine_count)),
        tuple(all_jobs),
        tuple(table(machine) for machine in range(machine_count)),
        fractional,
    )
    shop = with_extras(shop, seed, on, unit) if on & set(EXTRAS) else shop
    return with_hours(shop, seed, "downtime" in on, "shifts" in on) if on & set(HOURS) else shop


def mixed_shop(seed, *sizes, **options):
    """A `random_shop` that in two cases of three also has some of EXTRAS."""
    shop, rng = random_shop(seed, *sizes, **options), random.Random(f"mixed {seed}")
    on = [name for name in EXTRAS if rng.random() < 0.7]
    return with_extras(shop, seed, on, rng.choice([1, 0.1])) if rng.random() < 2 / 3 else shop


def with_extras(shop, seed, on=EXTRAS, unit=1):
    """The shop with those of EXTRAS that are `on`. Its last machine becomes a work centre."""
    rng = random.Random(f"extras {seed}")
    last, count = len(shop.machines) - 1, rng.randint(2, 3) if "work_centres" in on else 1

    def time(feature, absent=0.0):
        return float(rng.randint(0, 15) * unit) if feature in on and rng.random() < 0.6 else absent

    def step_of(step):
        if not step.machines:
            return step
        differs = rng.random() < 0.4
        pairs = [
            ((index + copy, per_unit), mode)
            for index, per_unit in step.machines
            for mode in [Mode(time("setup_times", None), time("fixed_times", None)) if differs else Mode()]
            for copy in range(count if index == last else 1)
        ]
        options, modes = zip(*pairs, strict=True)
        times = {"setup_time": time("setup_times"), "fixed_time": time("fixed_times")}
        return replace(step, machines=options, modes=modes if set(modes) != {Mode()} else (), **times)

    jobs = tuple(
        replace(
            job,
            operations=tuple(map(step_of, job.operations)),
            priority=rng.choice([0.0, 0.5, 1.0, 3.0]) if "priorities" in on else 1.0,
        )
        for job in shop.jobs
    )
    centre = shop.machines[last]
    members = [replace(centre, name=f"{centre.name} {n + 1}", member_of=centre.name) for n in range(count)]
    machines = (*shop.machines[:last], *members) if count > 1 else shop.machines
    return replace(shop, jobs=jobs, machines=machines, setups=shop.setups + shop.setups[-1:] * (count - 1))


def with_hours(shop, seed, downtime=True, shifts=True):
    """The shop with closed periods on the scale of its work. What might not fit a shift may pause."""
    rng = random.Random(f"hours {seed}")
    steps = [job.quantity * time for job in shop.jobs for step in job.operations for _, time in step.machines]
    scale = max([1.0, *steps])
    unit, minutes = ("hours", 60) if scale < 30 else ("minutes", 1) if scale < 2000 else ("seconds", 1 / 60)

    def spans(count):
        begins = [float(round(rng.uniform(0, 6 * scale))) for _ in range(count)]
        return tuple((begin, begin + round(rng.uniform(0, 1.5 * scale))) for begin in begins)

    def calendar(name):
        opens, hours = rng.choice([(0, 24), (6, 8), (8, 9), (22, 8), (6, 16)])
        days = rng.sample(range(7), rng.randint(1, 7))
        week = tuple((60.0 * (24 * day + opens), 60.0 * (24 * day + opens + hours)) for day in sorted(days))
        return Calendar(name, week, tuple(span for span in spans(rng.randint(0, 2)) if span[1] > span[0]))

    calendars = (calendar("early"), calendar("late")) if shifts else ()
    machines = tuple(
        replace(
            machine,
            downtime=spans(rng.randint(0, 4)) if downtime else (),
            calendar=rng.choice([None, "early", "early", "late"]) if shifts else None,
        )
        for machine in shop.machines
    )
    setup = max(
        [0.0] + [float(max(table.initial.max(), table.matrix.max())) for table in shop.setups if table]
    )

    def step_of(job, step):
        longest = max(
            (
                setup + each.setup_time + each.fixed_time + job.quantity * each.time
                for each in options_of(step)
                if each.machine is not None
            ),
            default=0,
        )
        pauses = rng.random() < 0.3 or (shifts and longest * minutes > 8 * 60)
        return replace(step, interruptible=bool(step.machines) and pauses)

    jobs = tuple(
        replace(job, operations=tuple(step_of(job, step) for step in job.operations)) for job in shop.jobs
    )
    start = rng.choice([None, datetime(2027, 3, 1) + timedelta(hours=rng.randrange(168))])
    timing = {"calendars": calendars, "time_unit": unit, "start": start} if shifts else {}
    return replace(shop, machines=machines, jobs=jobs, **timing)


def with_resources(shop, seed, on=STAFFING):
    """The shop with those of STAFFING that are `on`. Some team can always do the work."""
    rng = random.Random(f"resources {seed}")
    scale = max(
        [1.0, *(job.quantity * t for job in shop.jobs for o in job.operations for _, t in o.machines)]
    )

    def price():
        return rng.choice([0.0, 0.0, 1.0, 2.5]) if "costs" in on else 0.0

    def resource(index):
        begins = [
            float(round(rng.uniform(0, 6 * scale))) for _ in range(rng.randint(0, 3) * ("absences" in on))
        ]
        downtime = tuple((begin, begin + 1 + round(rng.uniform(0, scale))) for begin in begins)
        capacity = rng.choice([1.0, 1.0, 2.0, 3.5]) if "capacities" in on else 1.0
        has_shifts = "absences" in on and shop.calendars and rng.random() < 0.4
        return Resource(f"R{index + 1}", capacity, "early" if has_shifts else None, downtime, price())

    resources = tuple(resource(index) for index in range(rng.randint(1, 4) * ("needs" in on)))

    def needs(machine):
        """Any candidates will do, and one resource of its own is always among them."""
        is_early = machine is not None and shop.machines[machine].calendar == "early"
        usable = [index for index, each in enumerate(resources) if is_early or each.calendar is None]
        count = min(len(usable), rng.choice([0, 1, 1, 1, 2, 3]) if "several_needs" in on else 1)
        found = []
        for own in rng.sample(usable, count):
            others = [index for index in range(len(resources)) if index != own and rng.random() < 0.4]
            one_of = rng.sample([own, *others], 1 + len(others))
            amount = min(rng.choice([1.0, 1.0, 0.5, 2.0]), *(resources[index].capacity for index in one_of))
            during = rng.choice(["all", "all", "run", "setup"]) if "several_needs" in on else "all"
            found.append(Need(tuple(one_of), amount if "several_needs" in on else 1.0, during))
        return tuple(found)

    def step_of(step):
        if step.outsourced is not None:
            return replace(step, cost=price(), needs=needs(None) if rng.random() < 0.3 else ())
        if not shop.calendars and rng.random() < 0.4:
            return replace(step, cost=price(), needs=needs(None))
        machines, modes = [], []
        for (machine, time), mode in zip(
            step.machines, step.modes or [Mode()] * len(step.machines), strict=True
        ):
            for copy in range(rng.choice([1, 1, 2, 3]) if "modes" in on else 1):
                machines.append((machine, time / (1 + copy % 2)))
                modes.append(replace(mode, needs=needs(machine) or None, cost=price() or None))
        for _ in range(rng.choice([0, 0, 0, 1, 2]) if "suppliers" in on else 0):
            held = needs(None) if rng.random() < 0.3 else ()
            modes.append(
                Mode(outsourced=float(rng.randint(0, round(scale))), cost=price() or None, needs=held or None)
            )
        says_nothing = set(modes) == {Mode()} and len(dict(machines)) == len(machines)
        return replace(
            step, machines=tuple(machines), modes=() if says_nothing else tuple(modes), cost=price()
        )

    return replace(
        shop,
        resources=resources,
        machines=tuple(replace(machine, cost_rate=price()) for machine in shop.machines),
        jobs=tuple(replace(job, operations=tuple(map(step_of, job.operations))) for job in shop.jobs),
    )


def staffed_shop(seed, *sizes, **options):
    """A `mixed_shop`, in half of the cases with closed periods, and with most of STAFFING."""
    shop, rng = mixed_shop(seed, *sizes, **options), random.Random(f"staffed {seed}")
    if rng.random() < 0.5:
        shop = with_hours(shop, seed, rng.random() < 0.7, rng.random() < 0.7)
    return with_resources(shop, seed, [name for name in STAFFING if rng.random() < 0.75])
