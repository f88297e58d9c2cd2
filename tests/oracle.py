"""A slow, plain decoder that the kernels are tested against. It works from the shop, not the tables."""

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


def decode(shop, chromosome, greedy=False):
    """The rows of the earliest schedule; sublots keep the numbers of their lots."""
    genes, shares, sizes = genes_of(shop), chromosome["shares"].tolist(), []
    for job in shop.jobs:
        count = shop.most_sublots(job)
        sizes.append(sublot_sizes(shop, job, shares[:count] or [1]))
        shares = shares[count:]
    free = [machine.release for machine in shop.machines]
    last_family = [None] * len(shop.machines)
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
            for machine, per_unit in operation.machines:
                table = shop.setups[machine]
                setup = table.time(last_family[machine], operation.family) if table else 0
                start = (
                    max(free[machine] + setup, ready)
                    if operation.detached
                    else max(free[machine], ready) + setup
                )
                offers.append((machine, start - setup, start, start + size * per_unit))
            machine, *times = (
                min(offers, key=lambda offer: offer[3]) if greedy else offers[chromosome["choice"][gene]]
            )
            free[machine], last_family[machine] = times[2], operation.family
            placed = (shop.machines[machine].name, *times)
        rows[index, lot, position] = ScheduledOperation(job.name, lot + 1, position + 1, size, *placed)
    return list(rows.values())
