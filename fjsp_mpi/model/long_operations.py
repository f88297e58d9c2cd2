"""Operations that are too long for the shifts of their machines."""

import math

from fjsp_mpi.model.hours import machine_hours
from fjsp_mpi.model.machine_sequence import last_fixed_operations
from fjsp_mpi.model.shop import Job, Shop
from fjsp_mpi.model.timing import least_setup


def too_long_operations(shop: Shop) -> list[tuple[int, int, float, float]]:
    """The operations that fit no open period on any of their machines, however their job is split.

    Each is (job, position in the route, time needed, longest open period), on the machine that comes closest.
    """
    hours, found = machine_hours(shop), []
    if not any(each.shifts for each in hours):
        return []
    fixed = {row.key for row in shop.replan.fixed} if shop.replan else set()
    set_up_for = last_fixed_operations(shop)
    for index, job in enumerate(shop.jobs):
        kept = shop.kept_sizes.get(job.name, {})
        for position, operation in enumerate(job.operations):
            left = [size for sublot, size in kept.items() if (job.name, sublot, position + 1) not in fixed]
            if job.cancelled or operation.interruptible or not operation.machines or (kept and not left):
                continue
            smallest, largest, units, count = (
                (min(left), max(left), sum(left), len(left)) if kept else _free_split(shop, job)
            )
            offers = []
            for machine, per_unit in operation.machines:
                own = operation.setup_time_on(machine)
                each = least_setup(shop, machine, operation) - own + operation.fixed_time_on(machine)
                # Only one sublot has to pay the operation's own setup, and that may be a small one.
                once = 0.0 if set_up_for.get(machine) == (job.name, position + 1) else own
                rest = max(once + smallest * per_unit, largest * per_unit, (once + units * per_unit) / count)
                offers.append((each + rest, hours[machine].longest_open))
            needed, longest = min(offers, key=lambda offer: offer[0] - offer[1])
            if needed > longest + 1e-9:
                found.append((index, position, needed, longest))
    return found


def _free_split(shop: Shop, job: Job) -> tuple[float, float, float, int]:
    """The least sizes of the smallest sublot and of the largest, the units in all, and the most sublots."""
    count = shop.most_sublots(job)
    even = job.quantity / count
    largest = even if shop.fractional_sublots else math.ceil(even - 1e-9)
    return shop.smallest_sublot(job) if count > 1 else largest, largest, job.quantity, count
