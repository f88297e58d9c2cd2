"""The least time that each operation needs, and the earliest moments that follow from it."""

from collections import Counter
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from fjsp_mpi.model.bound_options import OptionArrays
from fjsp_mpi.model.shop import Job, Operation, SetupTable, Shop
from fjsp_mpi.model.timing import earliest_start, ready_time, setup_after_ready

_Place = tuple[int, float, float, float, float, float]
"""The best of an operation's modes on one machine: that machine (-1 if outsourced), its release, the least
setup by its table, and the `setup_time`, `fixed_time` and time per unit."""
_Times = tuple[float, float, float]
"""In one place: its release, the least setup, and the processing time."""


class Step(NamedTuple):
    """No sublot of an operation is taken up before `head`, nor set up for before `release`. All together
    last for `work`, and at least `tail` remains after any of them. `load` is the work with its detached
    setups."""

    number: int
    machines: frozenset[int]
    """Empty if it can be outsourced."""
    release: float
    head: float
    work: float
    load: float
    tail: float


class RouteTimes:
    def __init__(self, shop: Shop, has_past: bool = False) -> None:
        self.shop, self.options = shop, OptionArrays(shop)
        lengths = [len(job.operations) for job in shop.jobs]
        self.job_of_step = np.repeat(np.arange(len(shop.jobs)), lengths)
        self._first_steps = [0, *accumulate(lengths)]
        self.changeovers = self._least_changeovers(has_past)
        """By place."""
        self._places = self._best_modes()
        self._walks: dict[tuple[int, float], list[float]] = {}
        self.starts = [0.0] * len(shop.jobs)
        self.ends = [0.0] * len(shop.jobs)
        for index in shop.assembly_order:
            job = shop.jobs[index]
            self.starts[index] = max([job.release, *(self.ends[part] for part in job.subassemblies)])
            # The largest sublot is at least an even share.
            self.ends[index] = self._walk(index, job.quantity / shop.most_sublots(job))[-1]

    def least_size(self, job: Job) -> float:
        return self.shop.smallest_sublot(job) if self.shop.most_sublots(job) > 1 else job.quantity

    def steps(self) -> list[Step]:
        found = []
        after_job = [0.0] * len(self.shop.jobs)
        for index in reversed(self.shop.assembly_order):
            job = self.shop.jobs[index]
            size, is_split = self.least_size(job), self.shop.most_sublots(job) > 1
            moments = self._walk(index, size)
            tail = after_job[index]
            for position, operation in reversed(list(enumerate(job.operations))):
                step = self._first_steps[index] + position
                times = self._times(step, size, may_follow=is_split)
                length = _least_length(operation, times)
                # No split needs less in all than the whole job in the fastest of the places that it uses.
                whole = self._times(step, job.quantity) if is_split else times
                release = min(times)[0]
                head = max(ready_time(operation, [moments[position]]), release)
                work = length if whole is times else _least_length(operation, whole)
                load = min([setup + p for _, setup, p in whole])
                machines = [place[0] for place in self._places[step]]
                found.append(
                    Step(
                        step, frozenset(() if machines[0] < 0 else machines), release, head, work, load, tail
                    )
                )
                tail += operation.lag + length
            for part in job.subassemblies:
                after_job[part] = max(after_job[part], tail)
        return found

    def _least_changeovers(self, has_past: bool) -> list[float]:
        shop, starts = self.shop, self.options.place_starts
        tables = {id(table): table for table in shop.setups if table}
        if not tables:
            return [0.0] * len(starts)
        # With fixed work, any family may have run once already.
        runs: Counter[str] = Counter()
        for job in shop.jobs:
            for operation in job.operations:
                runs[operation.family] += shop.most_sublots(job) + has_past
        least = {key: _least_setups(table, runs) for key, table in tables.items()}
        by_machine = [least.get(id(table)) for table in shop.setups] + [None]
        families = [operation.family for job in shop.jobs for operation in job.operations]
        places = zip(self.options.step[starts].tolist(), self.options.machine[starts].tolist(), strict=True)
        return [own[families[step]] if (own := by_machine[machine]) else 0.0 for step, machine in places]

    def _best_modes(self) -> list[list[_Place]]:
        """By step. Each place has times that none of its modes undercuts."""
        shop, options = self.shop, self.options
        jobs = self.job_of_step[options.step]
        processing = options.fixed_time + np.array([job.quantity for job in shop.jobs])[jobs] * options.time
        shortest = options.least_by_place(processing)
        # A whole job runs in one mode, so what a slower mode takes longer can count as its setup.
        whole_setup = options.least_by_place(options.setup_time + (processing - options.spread(shortest)))
        # Sublots can mix modes: one with a short setup goes first, and faster ones follow it without any.
        is_split = np.array([shop.most_sublots(job) > 1 for job in shop.jobs])[jobs[options.place_starts]]
        machines = options.machine[options.place_starts]
        places = list(
            zip(
                machines.tolist(),
                np.array([*(machine.release for machine in shop.machines), 0.0])[machines].tolist(),
                self.changeovers,
                np.where(is_split, options.least_by_place(options.setup_time), whole_setup).tolist(),
                np.where(is_split, options.least_by_place(options.fixed_time), shortest).tolist(),
                np.where(is_split, options.least_by_place(options.time), 0.0).tolist(),
                strict=True,
            )
        )
        firsts = np.searchsorted(options.place_starts, options.step_starts).tolist()
        return [places[first:last] for first, last in zip(firsts, [*firsts[1:], None], strict=False)]

    def _times(self, step: int, size: float, may_follow: bool = False) -> list[_Times]:
        """`may_follow`: the sublot may run right after another, and then saves the operation's own setup."""
        return [
            (release, changeover if may_follow else changeover + setup_time, fixed_time + size * time)
            for _, release, changeover, setup_time, fixed_time, time in self._places[step]
        ]

    def _walk(self, job: int, size: float) -> list[float]:
        """The job's start, then the earliest end of each operation of a sublot of `size`.

        The first sublot on a machine pays the operation's own setup, and no other starts there before it.
        That first one may be the smallest, and so be ready sooner than this one.
        """
        if (job, size) in self._walks:
            return self._walks[job, size]
        least = self.least_size(self.shop.jobs[job])
        smallest = self._walk(job, least) if size > least else None
        moments = self._walks[job, size] = [self.starts[job]]
        for position, operation in enumerate(self.shop.jobs[job].operations):
            step = self._first_steps[job] + position
            first_ready = ready_time(operation, [(smallest or moments)[position]])
            ends = [
                earliest_start(operation, first_ready, free, s) + p for free, s, p in self._times(step, size)
            ]
            if smallest:
                ready, times = ready_time(operation, moments[-1:]), self._times(step, size, True)
                following = [earliest_start(operation, ready, free, s) + p for free, s, p in times]
                ends = list(map(max, ends, following))
            moments.append(min(ends))
        return moments


def _least_setups(table: SetupTable, runs: Counter[str]) -> dict[str, float]:
    """`table.least` by family, tightened: one that runs only once cannot follow itself."""
    single = np.flatnonzero([runs[family] <= 1 for family in table.families])
    if len(single):
        matrix = table.matrix.copy()
        matrix[single, single] = matrix[single - 1, single]  # any other entry of the column hides it
        table = replace(table, matrix=matrix)
    return dict(zip(table.families, table.least.astype(float).tolist(), strict=True))


def _least_length(operation: Operation, times: list[_Times]) -> float:
    """From being ready to the end."""
    return min([setup_after_ready(operation, setup) + p for _, setup, p in times])
