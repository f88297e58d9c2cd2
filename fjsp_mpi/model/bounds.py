"""Cheap, valid lower bounds on the makespan."""

import heapq
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np

from fjsp_mpi.model.features import Feature, features_of
from fjsp_mpi.model.options import options_of
from fjsp_mpi.model.shop import Job, Operation, Replan, SetupTable, Shop
from fjsp_mpi.model.timing import earliest_start, processing_time, ready_time, setup_after_ready

# A run stops at its bound, so a bound that is too high would pass off a schedule as optimal. List a feature
# once the bounds and `has_whole_times` allow for it, or if it can only delay work. Any other gives zero.
VALID_FOR = frozenset(
    {
        Feature.QUANTITIES,
        Feature.SETUPS,
        Feature.DETACHED_SETUPS,
        Feature.LAGS,
        Feature.RELEASES,
        Feature.SUBLOTS,
        Feature.ASSEMBLIES,
        Feature.OUTSOURCING,
        Feature.DUE_DATES,
        Feature.CLOSED_PERIODS,
        Feature.INTERRUPTIBLE,
        Feature.EARLIER_PLAN,
        Feature.CANCELLED_JOBS,
        Feature.SETUP_TIMES,
        Feature.FIXED_TIMES,
    }
)

# Each machine group costs a pass over the operations; this caps passes x operations.
_GROUP_WORK = 300_000

_Option = tuple[float, float, float]
"""On one eligible machine: its release, the least setup, and the processing time."""


@dataclass(frozen=True, slots=True)
class _Demand:
    """No sublot of an operation takes a machine before `head`; all together hold machines for `work`,
    and at least `tail` remains after any of them. `load` is the work with its detached setups."""

    machines: frozenset[int]
    head: float
    work: float
    load: float
    tail: float


def earliest_ends(shop: Shop) -> list[float]:
    """For each job, a time before which it cannot end even with the shop to itself."""
    return _RouteTimes(shop).ends if features_of(shop) <= VALID_FOR else [0.0] * len(shop.jobs)


def makespan_lower_bound(shop: Shop) -> float:
    """The largest of three bounds: the longest route, the load of each group of machines, and the
    preemptive schedule of the work that only one machine can do. Closed periods are left out."""
    if not features_of(shop) <= VALID_FOR:
        return 0.0
    if shop.replan is None:
        return _bound(_RouteTimes(shop.without_cancelled()))
    remaining = _remaining_work(shop.without_cancelled(), shop.replan)
    live = {job.name for job in shop.jobs if not job.cancelled}
    done = max((row.end for row in shop.replan.fixed if row.job in live), default=0.0)
    return max(done, _bound(_RouteTimes(remaining, has_past=True))) if remaining.jobs else done


def _bound(routes: "_RouteTimes") -> float:
    shop = routes.shop
    demands = routes.demands()
    by_machines: dict[frozenset[int], list[_Demand]] = defaultdict(list)
    for demand in demands:
        by_machines[demand.machines].append(demand)
    unsplit = all(shop.most_sublots(job) == 1 for job in shop.jobs)
    bound = max(routes.ends)
    for group in _machine_groups(by_machines, _GROUP_WORK // max(1, len(demands))):
        inside = [demand for machines, some in by_machines.items() if machines <= group for demand in some]
        bound = max(bound, _group_bound(inside, len(group), unsplit))
        bound = max(bound, _load_bound(inside, sorted(shop.machines[machine].release for machine in group)))
    for machines, some in by_machines.items():
        if len(machines) == 1:
            bound = max(bound, _preemptive_bound(some))
    return float(math.ceil(bound - 1e-6)) if has_whole_times(shop) else bound


def _remaining_work(shop: Shop, replan: Replan) -> Shop:
    """A looser shop of the work that is not fixed. The rest of each started sublot is a job of its own."""
    fixed = {row.key: row for row in replan.fixed}
    free_at = {machine.name: max(machine.release, replan.now) for machine in shop.machines}
    for row in replan.fixed:
        if row.machine is not None:
            free_at[row.machine] = max(free_at[row.machine], row.end)
    unstarted = [index for index, job in enumerate(shop.jobs) if job.name not in shop.kept_sizes]
    renumbered = {old: new for new, old in enumerate(unstarted)}
    jobs = [
        replace(
            job, subassemblies=tuple(renumbered[part] for part in job.subassemblies if part in renumbered)
        )
        for job in (shop.jobs[index] for index in unstarted)
    ]
    for job in shop.jobs:
        sizes = shop.kept_sizes.get(job.name, {})
        # As jobs of their own, the sublots could no longer save a setup by following each other.
        route = tuple(map(_without_setup_time, job.operations)) if len(sizes) > 1 else job.operations
        for sublot, size in sizes.items():
            keys = ((job.name, sublot, position + 1) for position in range(len(job.operations)))
            ends = [fixed[key].end for key in keys if key in fixed]
            if rest := route[len(ends) :]:
                jobs.append(Job(job.name, rest, quantity=size, release=max(ends, default=job.release)))
    machines = tuple(replace(machine, release=free_at[machine.name]) for machine in shop.machines)
    return replace(shop, machines=machines, jobs=tuple(jobs), replan=None)


def _without_setup_time(operation: Operation) -> Operation:
    modes = tuple(replace(mode, setup_time=None) for mode in operation.modes)
    return replace(operation, setup_time=0.0, modes=modes)


def _least_setups(table: SetupTable, runs: Counter[str]) -> list[float]:
    """`table.least`, tightened: a family that runs only once cannot follow itself."""
    single = np.flatnonzero([runs[family] <= 1 for family in table.families])
    if len(single):
        matrix = table.matrix.copy()
        matrix[single, single] = matrix[single - 1, single]  # any other entry of the column hides it
        table = replace(table, matrix=matrix)
    return [float(setup) for setup in table.least]


class _RouteTimes:
    """The least time that each operation needs, and the earliest moments that follow from it."""

    def __init__(self, shop: Shop, has_past: bool = False) -> None:
        self.shop = shop
        # With fixed work, any family may have run once already.
        runs: Counter[str] = Counter()
        for job in shop.jobs:
            for operation in job.operations:
                runs[operation.family] += shop.most_sublots(job) + has_past
        tables = {id(table): table for table in shop.setups if table}
        self.least = {key: _least_setups(table, runs) for key, table in tables.items()}
        self._walks: dict[tuple[int, float], list[float]] = {}
        self.starts = [0.0] * len(shop.jobs)
        self.ends = [0.0] * len(shop.jobs)
        for index in shop.assembly_order:
            job = shop.jobs[index]
            self.starts[index] = max([job.release, *(self.ends[part] for part in job.subassemblies)])
            # The largest sublot is at least an even share.
            self.ends[index] = self.walk(index, job.quantity / shop.most_sublots(job))[-1]

    def options(self, operation: Operation, size: float, may_follow: bool = False) -> list[_Option]:
        """`may_follow`: the sublot may run right after another, and then saves the operation's own setup."""
        if operation.outsourced is not None:
            return [(0.0, 0.0, operation.outsourced)]
        found = []
        for option in options_of(operation):
            if (machine := option.machine) is None:
                continue
            table = self.shop.setups[machine]
            setup = self.least[id(table)][table.index[operation.family]] if table else 0.0
            setup += 0.0 if may_follow else option.setup_time
            found.append(
                (self.shop.machines[machine].release, setup, processing_time(option, size))
            )
        return found

    def least_size(self, job: Job) -> float:
        return self.shop.smallest_sublot(job) if self.shop.most_sublots(job) > 1 else job.quantity

    def walk(self, job: int, size: float) -> list[float]:
        """The job's start, then the earliest end of each operation of a sublot of `size`.

        The first sublot on a machine pays the operation's own setup, and no other starts there before it.
        That first one may be the smallest, and so be ready sooner than this one.
        """
        if (job, size) in self._walks:
            return self._walks[job, size]
        least = self.least_size(self.shop.jobs[job])
        smallest = self.walk(job, least) if size > least else None
        moments = self._walks[job, size] = [self.starts[job]]
        for position, operation in enumerate(self.shop.jobs[job].operations):
            first_ready = ready_time(operation, [(smallest or moments)[position]])
            options = self.options(operation, size)
            ends = [earliest_start(operation, first_ready, free, s) + p for free, s, p in options]
            if smallest:
                ready, options = ready_time(operation, moments[-1:]), self.options(operation, size, True)
                following = [earliest_start(operation, ready, free, s) + p for free, s, p in options]
                ends = list(map(max, ends, following))
            moments.append(min(ends))
        return moments

    def demands(self) -> list[_Demand]:
        found = []
        after_job = [0.0] * len(self.shop.jobs)
        for index in reversed(self.shop.assembly_order):
            job = self.shop.jobs[index]
            size, is_split = self.least_size(job), self.shop.most_sublots(job) > 1
            moments = self.walk(index, size)
            tail = after_job[index]
            for operation, moment in zip(reversed(job.operations), reversed(moments[:-1]), strict=True):
                options = self.options(operation, size, may_follow=is_split)
                length = _least_length(operation, options)
                if operation.outsourced is None:
                    # No split needs less in all than the whole job on the fastest of the machines it uses.
                    whole = self.options(operation, job.quantity) if is_split else options
                    head = max(ready_time(operation, [moment]), min(options)[0])
                    work = length if whole is options else _least_length(operation, whole)
                    load = min([setup + p for _, setup, p in whole])
                    found.append(
                        _Demand(frozenset([m for m, _ in operation.machines]), head, work, load, tail)
                    )
                tail += operation.lag + length
            for part in job.subassemblies:
                after_job[part] = max(after_job[part], tail)
        return found


def _least_length(operation: Operation, options: list[_Option]) -> float:
    """From being ready to the end."""
    return min([setup_after_ready(operation, setup) + p for _, setup, p in options])


def _machine_groups(by_machines: dict[frozenset[int], list[_Demand]], most: int) -> list[frozenset[int]]:
    """All machines, each connected set of them, and the eligible sets with the most work per machine."""
    connected: list[frozenset[int]] = []
    for machines in by_machines:
        touching = [group for group in connected if not group.isdisjoint(machines)]
        connected = [group for group in connected if group.isdisjoint(machines)] + [machines.union(*touching)]
    busiest = sorted(by_machines, key=lambda group: -sum(d.work for d in by_machines[group]) / len(group))
    everything = [frozenset().union(*connected)] if connected else []
    return list(dict.fromkeys([*everything, *connected, *busiest]))[: max(2, most)]


def _group_bound(demands: list[_Demand], machine_count: int, unsplit: bool) -> float:
    """Each machine in use idles before its first operation and after its last.

    A sublot that is split can be the first on several machines, so then the least head counts for all.
    """
    work = sum(demand.work for demand in demands)
    heads = heapq.nsmallest(machine_count, (demand.head for demand in demands))
    tails = heapq.nsmallest(machine_count, (demand.tail for demand in demands))
    if not unsplit:
        return heads[0] + work / machine_count + tails[0]
    idle = np.cumsum(heads) + np.cumsum(tails)
    return float(((work + idle) / np.arange(1, len(idle) + 1)).min())


def _load_bound(demands: list[_Demand], releases: list[float]) -> float:
    """The machines in use share all setups and processing after their sorted `releases`."""
    busy = sum(demand.load for demand in demands) + np.cumsum(releases)
    return float((busy / np.arange(1, len(busy) + 1)).min()) + min(demand.tail for demand in demands)


def _preemptive_bound(demands: list[_Demand]) -> float:
    """Jackson's schedule: one machine always runs the available work with the longest tail."""
    arrivals = sorted(demands, key=lambda demand: -demand.head)
    available: list[tuple[float, float]] = []
    now = bound = 0.0
    while arrivals or available:
        if not available:
            now = max(now, arrivals[-1].head)
        while arrivals and arrivals[-1].head <= now:
            demand = arrivals.pop()
            heapq.heappush(available, (-demand.tail, demand.work))
        minus_tail, work = heapq.heappop(available)
        if arrivals and now + work > arrivals[-1].head:
            heapq.heappush(available, (minus_tail, now + work - arrivals[-1].head))
            now = arrivals[-1].head
        else:
            now += work
            bound = max(bound, now - minus_tail)
    return bound


def has_whole_times(shop: Shop) -> bool:
    """Whether some optimal schedule has a whole makespan, so that a bound may be rounded up."""
    times = [machine.release for machine in shop.machines]
    for job in shop.jobs:
        split = shop.most_sublots(job) > 1
        if split and shop.fractional_sublots:
            return False
        times.append(job.release)
        for operation in job.operations:
            times += [operation.lag, operation.outsourced or 0.0]
            times += [operation.setup_time, operation.fixed_time]
            times += [time or 0.0 for mode in operation.modes for time in (mode.setup_time, mode.fixed_time)]
            times += [time if split else time * job.quantity for _, time in operation.machines]
    tables = [array for table in shop.setups if table for array in (table.initial, table.matrix)]
    return all(float(time).is_integer() for time in times) and all(
        array.dtype.kind == "u" or not (array % 1).any() for array in tables
    )
