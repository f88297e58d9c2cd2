"""A shop's jobs as rows of genes, lots and jobs.

A fixed operation becomes a gene like an outsourced one, whose lag and time put it where it is. Its machine
starts out after it, so no kernel needs to know more.
"""

from itertools import accumulate
from typing import Any

from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.shop import Job, Shop
from fjsp_mpi.model.timing import entry_time
from fjsp_mpi.search.layout import FIRST, FIXED, INTERRUPTIBLE, LAST, OUTSOURCED
from fjsp_mpi.search.options import Options

Rows = list[tuple[Any, ...]]


def lots_of(shop: Shop, job: Job) -> list[tuple[int, float]]:
    """The number of each of a job's lots, and the size that it must keep, or 0."""
    if kept := shop.kept_sizes.get(job.name):
        return sorted(kept.items())
    return [(number, 0.0) for number in range(1, shop.most_sublots(job) + 1)]


class Routes:
    """`shop` has no cancelled jobs. `bases` say where each machine's setup table begins."""

    def __init__(self, shop: Shop, bases: list[int]) -> None:
        self.options = Options(shop, bases, [len(lots_of(shop, job)) for job in shop.jobs])
        self.fixed_lengths: list[float] = []
        """Each is the time of one more option, behind the others."""
        self.operations: dict[tuple[str, int], int] = {}
        """By job and number, an operation's first option, which its sublots share and which identifies it."""
        self.genes: Rows = []
        self.lots: Rows = []
        self.jobs: Rows = []
        self.links: list[int] = []
        self._shop = shop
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
        options = self.options
        route = range(len(self.operations), len(self.operations) + len(job.operations))
        self.operations.update(
            {(job.name, at): options.firsts[step] for at, step in enumerate(route, start=1)}
        )
        for number, kept_size in lots_of(shop, job):
            lot = len(self.lots)
            self.lots.append((kept_size, len(self.genes), len(self.genes) + len(route), index, number))
            before: ScheduledOperation | None = None
            for position, (operation, step) in enumerate(zip(job.operations, route, strict=True)):
                first, counts = options.firsts[step], (options.leader_counts[step], options.counts[step])
                flags = (
                    INTERRUPTIBLE * operation.interruptible if operation.outsourced is None else OUTSOURCED
                )
                lag = operation.lag if before is None else max(operation.lag, self._now - before.end)
                if row := self._fixed.get((job.name, number, position + 1)):
                    entry = before.end if before else entry_time(operation, row)
                    lag, counts, flags = 0 if before else entry - gate, (1, 1), OUTSOURCED | FIXED
                    first = len(options.options) + len(self.fixed_lengths)
                    self.fixed_lengths.append(max(0.0, row.end - entry))
                flags |= FIRST * (position == 0) | LAST * (position == len(route) - 1)
                self.genes.append((lag, not operation.detached, first, lot, index, *counts, flags))
                before = row
        ends = list(accumulate((len(job.subassemblies), len(parents)), initial=len(self.links)))
        self.links += [*job.subassemblies, *parents]
        amounts = (job.quantity, shop.smallest_sublot(job), release, job.due or 0.0)
        spans = (first_lot, len(self.lots), ends[0], ends[1], ends[1], ends[2], len(self.genes) - first_gene)
        weights = (job.earliness_weight, job.tardiness_weight, 0 if parents else job.priority)
        self.jobs.append((*amounts, *weights, *spans, job.due is not None, shop.is_asap(index)))
