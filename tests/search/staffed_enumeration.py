"""Tiny shops with resources, and their optima by trying every mode, team, machine order and start time.

The rules are stated here once more, on a grid of whole time units. Nothing places work as early as it can:
a start is given up only if it breaks a rule, or cannot lead to a better value.
"""

import math
import random
from collections import Counter, namedtuple
from itertools import count, pairwise, permutations, product

from fjsp_mpi.model.schedule import Schedule, ScheduledOperation
from fjsp_mpi.model.shop import Job, Machine, Mode, Need, Operation, Resource, SetupTable, Shop
from tests.exact.enumeration import ways

Choice = namedtuple("Choice", "mode way team")
Task = namedtuple("Task", "job position choice setup length after")
"""`after` is the (job, position) before it on its machine, or None."""


def tiny_shop(seed):
    """Three to five operations with whole times, in jobs that all have a due date."""
    rng = random.Random(f"tiny {seed}")

    def downtime(chance):
        return ((begin := rng.randint(0, 8), begin + rng.randint(1, 4)),) if rng.random() < chance else ()

    resources = tuple(
        Resource(f"R{n + 1}", rng.choice([1, 1, 2, 3]), None, downtime(0.4), rng.choice([0, 0, 1]))
        for n in range(rng.randint(1, 3))
    )
    machines = tuple(
        Machine(f"M{n + 1}", rng.choice([0, 0, 0, 2]), downtime(0.2), cost_rate=rng.choice([0, 0, 1]))
        for n in range(rng.randint(2, 3))
    )

    def need(own):
        one_of = tuple(dict.fromkeys([own, rng.choice([own, rng.randrange(len(resources))])]))
        amount = rng.randint(1, min(resources[index].capacity for index in one_of))
        return Need(one_of, amount, rng.choice(["all", "all", "setup", "run"]))

    def needs():
        return tuple(map(need, rng.sample(range(len(resources)), rng.randint(1, min(2, len(resources))))))

    def operation():
        pairs = tuple((rng.randrange(len(machines)), rng.randint(1, 4)) for _ in range(rng.randint(1, 2)))
        modes = [Mode(rng.choice([None, None, 1]), None, rng.choice([None, needs()])) for _ in pairs]
        if rng.random() < 0.2:
            modes.append(
                Mode(
                    outsourced=rng.randint(2, 9),
                    cost=rng.randint(1, 6),
                    needs=rng.choice([None, None, needs()]),
                )
            )
        return Operation(
            rng.choice("ab"),
            pairs,
            lag=rng.choice([0, 0, 0, 1]),
            detached=rng.random() < 0.25,
            setup_time=rng.choice([0, 1, 2, 3]),
            fixed_time=rng.choice([0, 0, 1]),
            modes=tuple(modes),
            needs=needs(),
            cost=rng.choice([0, 0, 1]),
        )

    def table():
        times = [[rng.randint(0, 2) for _ in "ab"] for _ in range(3)]
        return SetupTable(("a", "b"), times[0], times[1:]) if rng.random() < 0.3 else None

    lengths = rng.choice([(1, 1, 1), (2, 1), (2, 2), (2, 1, 1), (1, 1, 1, 1), (3, 2), (2, 2, 1)])
    jobs = tuple(
        Job(
            f"J{n + 1}",
            tuple(operation() for _ in range(length)),
            quantity=rng.choice([1, 1, 2]),
            release=rng.choice([0, 0, 0, 3]),
            due=rng.randint(2, 7 * length),
            tardiness_weight=rng.randint(1, 3),
        )
        for n, length in enumerate(lengths)
    )
    return Shop(f"tiny-{seed}", machines, jobs, tuple(table() for _ in machines), resources=resources)


def makespan(shop, ends, cost):
    return max(ends)


def tardiness_and_cost(shop, ends, cost):
    late = (job.tardiness_weight * max(0, end - job.due) for job, end in zip(shop.jobs, ends, strict=True))
    return cost + sum(late)


def enumerated_best(shop, objective):
    """The least value of `objective`, which is one of the two above, and a schedule that has it."""
    best, found = math.inf, None

    def hope(tasks, cost, starts):
        """The value if the tasks without a start met no resource and no closed period."""
        starts = dict(starts)
        for key, task in tasks.items():
            if key not in starts:
                starts[key] = _first_start(shop, tasks, task, starts)
        lasts = [(index, len(job.operations) - 1) for index, job in enumerate(shop.jobs)]
        return objective(shop, [starts[key] + tasks[key].length for key in lasts], cost)

    def try_starts(tasks, cost, starts, held):
        nonlocal best, found
        if len(starts) == len(tasks):
            best, found = hope(tasks, cost, starts), _schedule(shop, tasks, starts)
            return
        key, task = list(tasks.items())[len(starts)]
        for start in count(_first_start(shop, tasks, task, starts)):
            if hope(tasks, cost, more := starts | {key: start}) >= best:
                return
            if _machine_is_open(shop, task, start):
                own = _held(task, start)
                if all(amount + held[slot] <= _offer(shop, *slot) for slot, amount in own.items()):
                    try_starts(tasks, cost, more, held + own)

    plans = [(tasks, sum(_cost(shop, task) for task in tasks.values())) for tasks in _plans(shop)]
    for tasks, cost in sorted(plans, key=lambda plan: hope(*plan, {})):
        try_starts(tasks, cost, {}, Counter())
    return best, found


def _plans(shop):
    """Every choice of modes, teams and machine orders, with each task listed after those it waits for."""
    steps = {(j, p): step for j, job in enumerate(shop.jobs) for p, step in enumerate(job.operations)}
    choices = [
        [
            Choice(mode, way, team)
            for mode, way in enumerate(ways(step), start=1)
            for team in product(*(need.one_of for need in way.needs))
        ]
        for step in steps.values()
    ]
    for chosen in product(*choices):
        choice = dict(zip(steps, chosen, strict=True))
        work = [[key for key in steps if choice[key].way.machine == m] for m in range(len(shop.machines))]
        for orders in product(*map(permutations, work)):
            after = {key: before for order in orders for before, key in pairwise(order)}
            tasks = {}
            for key in [*steps] * len(steps):
                awaited = [(key[0], key[1] - 1) if key[1] else None, after.get(key)]
                if key not in tasks and all(other is None or other in tasks for other in awaited):
                    tasks[key] = _task(shop, steps, key, choice[key], after.get(key))
            if len(tasks) == len(steps) and all(_is_possible(shop, task) for task in tasks.values()):
                yield tasks


def _task(shop, steps, key, choice, after):
    way, setup = choice.way, choice.way.setup_time
    if way.machine is not None and (table := shop.setups[way.machine]):
        setup += int(table.time(after and steps[after].family, steps[key].family))
    return Task(*key, choice, setup, way.fixed_time + shop.jobs[key[0]].quantity * way.time, after)


def _first_start(shop, tasks, task, starts):
    """As far as its route and its machine's order go."""
    job, machine = shop.jobs[task.job], task.choice.way.machine
    step, before = job.operations[task.position], (task.job, task.position - 1)
    ready = step.lag + (starts[before] + tasks[before].length if task.position else job.release)
    if machine is None:
        return ready
    free = starts[task.after] + tasks[task.after].length if task.after else shop.machines[machine].release
    return max(free + task.setup, ready if step.detached else ready + task.setup)


def _held(task, start):
    """Amounts by resource and unit of time."""
    held = Counter()
    for need, resource in zip(task.choice.way.needs, task.choice.team, strict=True):
        begin = start if need.during == "run" else start - task.setup
        for time in range(begin, start if need.during == "setup" else start + task.length):
            held[resource, time] += need.amount
    return held


def _offer(shop, resource, time):
    is_away = any(begin <= time < end for begin, end in shop.resources[resource].downtime)
    return 0 if is_away else shop.resources[resource].capacity


def _is_possible(shop, task):
    team = task.choice.team
    return len(set(team)) == len(team) or all(
        amount <= shop.resources[resource].capacity for (resource, _), amount in _held(task, 0).items()
    )


def _machine_is_open(shop, task, start):
    machine = task.choice.way.machine
    closed = () if machine is None else shop.machines[machine].downtime
    return all(end <= start - task.setup or start + task.length <= begin for begin, end in closed)


def _cost(shop, task):
    way = task.choice.way
    cost = shop.jobs[task.job].quantity * way.cost
    if way.machine is not None:
        cost += shop.machines[way.machine].cost_rate * (task.setup + task.length)
    lengths = {"all": task.setup + task.length, "setup": task.setup, "run": task.length}
    team = zip(way.needs, task.choice.team, strict=True)
    return cost + sum(
        shop.resources[index].cost_rate * need.amount * lengths[need.during] for need, index in team
    )


def _schedule(shop, tasks, starts):
    def row(task, start):
        job, (mode, way, team) = shop.jobs[task.job], task.choice
        machine = None if way.machine is None else shop.machines[way.machine].name
        times, names = (
            (start - task.setup, start, start + task.length),
            [shop.resources[r].name for r in team],
        )
        return ScheduledOperation(
            job.name, 1, task.position + 1, job.quantity, machine, *times, tuple(names), mode
        )

    return Schedule(tuple(row(task, starts[key]) for key, task in tasks.items()))
