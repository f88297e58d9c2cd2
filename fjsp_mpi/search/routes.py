"""A shop's jobs as rows of options, genes, lots and jobs.

A fixed operation becomes a gene like an outsourced one, whose lag and time put it where it is. Its machine
starts out after it, so no kernel needs to know more.
"""

from itertools import accumulate
from typing import Any

from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.shop import Job, Operation, Shop
from fjsp_mpi.model.timing import entry_time
from fjsp_mpi.search.layout import FIRST, FIXED, INTERRUPTIBLE, LAST, OUTSOURCED

Rows = list[tuple[Any, ...]]


def lots_of(shop: Shop, job: Job) -> list[tuple[int, float]]:
    """The number of each of a job's lots, and the size that it must keep, or 0."""
    if kept := shop.kept_sizes.get(job.name):
        return sorted(kept.items())
    return [(number, 0.0) for number in range(1, shop.most_sublots(job) + 1)]


def setup_row(shop: Shop, bases: list[int], machine: int, family: str | None) -> int:
    """Where the setups after `family` begin in the packed table; None gives the initial setups."""
    table = shop.setups[machine]
    if table is None or family is None:
        return bases[machine]
    return bases[machine] + (table.index[family] + 1) * len(table.families)


class Routes:
    """`shop` has no cancelled jobs. `bases` say where each machine's setup table begins."""

    def __init__(self, shop: Shop, bases: list[int]) -> None:
        self.options: Rows = []
        self.extras: Rows = []
        self.operations: dict[tuple[str, int], int] = {}
        """By job and number, an operation's first option, which its sublots share and which identifies it."""
        self.genes: Rows = []
        self.lots: Rows = []
        self.jobs: Rows = []
        self.links: list[int] = []
        self._shop, self._bases = shop, bases
        self._now = shop.replan.now if shop.replan else 0.0
        self._fixed = {row.key: row for row in shop.replan.fixed} if shop.replan else {}
        self._fixed_ends: dict[str, float] = {}
        for row in self._fixed.values():
            self._fixed_ends[row.job] = max(row.end, self._fixed_ends.get(row.job, 0.0))
        parents: list[list[int]] = [[] for _ in shop.jobs]
        for index, job in enumerate(shop.jobs):
            for part in job.subassemblies:
                parents[part].append(index)
        for index, job in enumerate(shop.jobs):
            self._add_job(index, job, parents[index])

    def _add_job(self, index: int, job: Job, parents: list[int]) -> None:
        shop, first_lot, first_gene = self._shop, len(self.lots), len(self.genes)
        release = max(job.release, self._now - job.operations[0].lag)
        gate = max(
            [release, *(self._fixed_ends.get(shop.jobs[part].name, 0.0) for part in job.subassemblies)]
        )
        route = [self._add_options(operation) for operation in job.operations]
        self.operations.update({(job.name, at): step[0] for at, step in enumerate(route, start=1)})
        for number, kept_size in lots_of(shop, job):
            lot = len(self.lots)
            self.lots.append((kept_size, len(self.genes), len(self.genes) + len(route), index, number))
            before: ScheduledOperation | None = None
            for position, (operation, (first, count, flags)) in enumerate(
                zip(job.operations, route, strict=True)
            ):
                lag = operation.lag if before is None else max(operation.lag, self._now - before.end)
                if row := self._fixed.get((job.name, number, position + 1)):
                    entry = before.end if before else entry_time(operation, row)
                    lag, first, count, flags = (
                        0 if before else entry - gate,
                        len(self.options),
                        1,
                        OUTSOURCED | FIXED,
                    )
                    self.options.append((max(0.0, row.end - entry), 0, 0, len(shop.machines)))
                    self.extras.append((0, 0))
                flags |= FIRST * (position == 0) | LAST * (position == len(route) - 1)
                self.genes.append((lag, not operation.detached, first, lot, index, count, flags))
                before = row
        ends = list(accumulate((len(job.subassemblies), len(parents)), initial=len(self.links)))
        self.links += [*job.subassemblies, *parents]
        amounts = (job.quantity, shop.smallest_sublot(job), release, job.due or 0.0)
        spans = (first_lot, len(self.lots), ends[0], ends[1], ends[1], ends[2], len(self.genes) - first_gene)
        weights = (job.earliness_weight, job.tardiness_weight, 0 if parents else job.priority)
        self.jobs.append((*amounts, *weights, *spans, job.due is not None, shop.is_asap(index)))

    def _add_options(self, operation: Operation) -> tuple[int, int, int]:
        """Returns the first option, their count, and the bits of the genes' `flags`."""
        shop, first = self._shop, len(self.options)
        if operation.outsourced is not None:
            self.options.append((operation.outsourced, 0, 0, len(shop.machines)))
            self.extras.append((0, 0))
            return first, 1, OUTSOURCED
        for machine, per_unit in operation.machines:
            table = shop.setups[machine]
            column = table.index[operation.family] if table else 0
            self.options.append(
                (per_unit, setup_row(shop, self._bases, machine, operation.family), column, machine)
            )
        if operation.modes:
            machines = (machine for machine, _ in operation.machines)
            self.extras += [(operation.fixed_time_on(at), operation.setup_time_on(at)) for at in machines]
        else:
            self.extras += [(operation.fixed_time, operation.setup_time)] * len(operation.machines)
        return first, len(operation.machines), INTERRUPTIBLE * operation.interruptible
