"""A slow, plain decoder that the kernels are tested against. It works from the shop, not the tables."""

import itertools
import math

from fjsp_mpi.model.schedule import ScheduledOperation


def genes_of(shop):
    """(job, lot within the job, position in the route) for each gene number."""
    return [
        (index, lot, position)
        for index, job in enumerate(shop.jobs)
        for lot in range(shop.most_sublots(job))
        for position in range(len(job.operations))
    ]


def is_feasible(shop, order):
    genes = genes_of(shop)
    if sorted(order) != list(range(len(genes))):
        return False
    place = {genes[gene]: position for position, gene in enumerate(order)}
    for (job, lot, position), at in place.items():
        if position and place[job, lot, position - 1] > at:
            return False
        parts = shop.jobs[job].subassemblies
        if any(other[0] in parts and other_at > at for other, other_at in place.items()):
            return False
    return True


def sublot_sizes(shop, job, shares):
    if len(shares) == 1:
        return [job.quantity]
    smallest = shop.smallest_sublot(job)
    shares = shares if any(shares) else [1] * len(shares)
    shares = [share if job.quantity * share / sum(shares) >= smallest - 1e-9 else 0 for share in shares]
    exact = [job.quantity * share / sum(shares) for share in shares]
    if shop.fractional_sublots:
        return exact
    totals = [math.floor(sum(exact[:count]) + 0.5) for count in range(len(exact) + 1)]
    return [totals[index + 1] - totals[index] for index in range(len(exact))]


def open_periods(shop, machine):
    """From time 0 on, for ever, found by looking between all moments at which anything changes."""
    calendar = next((each for each in shop.calendars if each.name == machine.calendar), None)
    closed = [
        span for span in (*machine.downtime, *(calendar.holidays if calendar else ())) if span[1] > span[0]
    ]
    minute = {"seconds": 60, "minutes": 1, "hours": 1 / 60, "days": 1 / 1440}[shop.time_unit or "minutes"]
    zero = 1440 * shop.start.weekday() + 60 * shop.start.hour + shop.start.minute if shop.start else 0
    if calendar and sum(end - begin for begin, end in calendar.shifts) == 10080:
        calendar = None
    opened = None
    for week in itertools.count(-1):
        low, high = ((10080 * number - zero) * minute for number in (week, week + 1))
        if calendar is None and low > max([0] + [end for _, end in closed]):
            yield opened, math.inf
        shifts = [(low, high)]
        if calendar:
            shifts = [
                tuple((10080 * number - zero + moment) * minute for moment in shift)
                for number in (week - 1, week)
                for shift in calendar.shifts
            ]
        moments = sorted(
            {low, high, *(moment for span in shifts + closed for moment in span if low < moment < high)}
        )
        for begin, end in itertools.pairwise(moments):
            middle = (begin + end) / 2
            is_open = any(a < middle < b for a, b in shifts) and not any(a < middle < b for a, b in closed)
            if is_open and opened is None:
                opened = begin
            elif not is_open and opened is not None:
                yield opened, begin
                opened = None


def work(shop, machine, moment, amount):
    """The first and the last moment of `amount` of work that pauses."""
    first = None
    for opens, closes in open_periods(shop, machine):
        if closes > moment + 1e-7:
            begin = max(opens, moment)
            first = begin if first is None else first
            if begin + amount <= closes + 1e-7:
                return first, begin + amount
            amount -= closes - begin


def earliest(shop, index, operation, free, ready, setup, length):
    """(setup start, start, end)."""
    machine = shop.machines[index]
    start = max(free + setup, ready) if operation.detached else max(free, ready) + setup
    if not (machine.downtime or machine.calendar):
        return start - setup, start, start + length
    for opens, closes in open_periods(shop, machine):
        begin = max(opens, start - setup)
        pauses = operation.interruptible and setup + length > 0
        if begin + setup + length <= closes + 1e-7 and (not pauses or opens <= free):
            return begin, begin + setup, begin + setup + length
        if pauses and closes >= free:
            break
    setup_start, setup_end = work(shop, machine, free if operation.detached else max(free, ready), setup)
    # A detached setup that could end sooner is shown too early; no objective depends on that.
    return setup_start, *work(shop, machine, max(setup_end, ready), length)


def own_time(operation, mode, key):
    return getattr(operation, key) if mode is None or getattr(mode, key) is None else getattr(mode, key)


def decode(shop, chromosome, greedy=False):
    """The rows of the earliest schedule; sublots keep the numbers of their lots."""
    genes, shares, sizes = genes_of(shop), chromosome["shares"].tolist(), []
    for job in shop.jobs:
        count = shop.most_sublots(job)
        sizes.append(sublot_sizes(shop, job, shares[:count] or [1]))
        shares = shares[count:]
    free = [machine.release for machine in shop.machines]
    last_family = [None] * len(shop.machines)
    last_step = [None] * len(shop.machines)
    rows = {}
    for gene in chromosome["order"].tolist():
        index, lot, position = genes[gene]
        job, size = shop.jobs[index], sizes[index][lot]
        operation = job.operations[position]
        if size == 0:
            continue
        if position:
            ready = rows[index, lot, position - 1].end
        else:
            ready = max([job.release] + [row.end for key, row in rows.items() if key[0] in job.subassemblies])
            ready += float(chromosome["delays"][index]) if chromosome["delayed"][index] else 0
        ready += operation.lag
        if operation.outsourced is not None:
            placed = (None, ready, ready, ready + operation.outsourced)
        else:
            offers = []
            modes = operation.modes or [None] * len(operation.machines)
            for (machine, per_unit), mode in zip(operation.machines, modes, strict=True):
                own, fixed = (own_time(operation, mode, key) for key in ("setup_time", "fixed_time"))
                table = shop.setups[machine]
                setup = table.time(last_family[machine], operation.family) if table else 0
                setup += 0 if last_step[machine] == (index, position) else own
                length = fixed + size * per_unit
                times = earliest(shop, machine, operation, free[machine], ready, setup, length)
                offers.append((machine, *times))
            machine, *times = (
                min(offers, key=lambda offer: offer[3]) if greedy else offers[chromosome["choice"][gene]]
            )
            free[machine], last_family[machine] = times[2], operation.family
            last_step[machine] = index, position
            placed = (shop.machines[machine].name, *times)
        rows[index, lot, position] = ScheduledOperation(job.name, lot + 1, position + 1, size, *placed)
    return list(rows.values())
