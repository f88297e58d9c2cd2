"""Operations that are too long for the shifts of their machines."""

import math

from fjsp_mpi.model.hours import machine_hours
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.model.timing import least_setup


def too_long_operations(shop: Shop) -> list[tuple[int, int, float, float]]:
    """The operations that fit no open period on any of their machines, however their job is split.

    Each is (job, position in the route, time needed, longest open period), on the machine that comes closest.
    """
    hours, found = machine_hours(shop), []
    if not any(each.shifts for each in hours):
        return []
    fixed = {row.key for row in shop.replan.fixed} if shop.replan else set()
    for index, job in enumerate(shop.jobs):
        even = job.quantity / shop.most_sublots(job)
        free_split = {1: even if shop.fractional_sublots else math.ceil(even - 1e-9)}
        sizes = shop.kept_sizes.get(job.name, free_split)
        for position, operation in enumerate(job.operations):
            left = [size for sublot, size in sizes.items() if (job.name, sublot, position + 1) not in fixed]
            if job.cancelled or operation.interruptible or not operation.machines or not left:
                continue
            offers = [
                (least_setup(shop, machine, operation) + max(left) * per_unit, hours[machine].longest_open)
                for machine, per_unit in operation.machines
            ]
            needed, longest = min(offers, key=lambda offer: offer[0] - offer[1])
            if needed > longest + 1e-9:
                found.append((index, position, needed, longest))
    return found
