"""Places a job and its subassemblies in the empty shop. A placement that is on time proves that it can be."""

from collections.abc import Iterator
from dataclasses import replace

from fjsp_mpi.model.machine_sequence import setup_rule
from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.schedule_measures import is_late
from fjsp_mpi.model.shop import Job, Operation
from fjsp_mpi.model.timing import processing_time, ready_time
from fjsp_mpi.report.lateness.empty_shop import EmptyShop, MachineState, earliest_times


class AlonePlacer:
    def __init__(self, empty: EmptyShop) -> None:
        self._empty, self._shop = empty, empty.shop
        routes = {job.name: job.operations for job in self._shop.jobs}
        self._setups = [setup_rule(self._shop, index, routes) for index in range(len(self._shop.machines))]

    def on_time(self, job: Job) -> list[ScheduledOperation] | None:
        """Rows of a late job and its subassemblies that meet its due date. None if no attempt does."""
        jobs = self._empty.with_subassemblies(job)
        most = max(map(self._shop.most_sublots, jobs))
        for sublots in dict.fromkeys([1, most, (most + 1) // 2, min(most, 2)]):
            rows = list(self._placed(jobs, sublots))
            if not is_late(max(row.end for row in rows if row.job == job.name), job.due or 0.0):
                return rows
        return None

    def _placed(self, jobs: list[Job], sublots: int) -> Iterator[ScheduledOperation]:
        states = list(self._empty.states)
        ends: dict[str, float] = {}
        for job in jobs:
            sizes = self._sizes(job, sublots)
            reached = dict.fromkeys(sizes, self._empty.gate(job, ends))
            for position, operation in enumerate(job.operations, start=1):
                for sublot in sorted(sizes, key=reached.__getitem__):
                    row = self._empty.fixed.get((job.name, sublot, position))
                    if row is None:
                        blank = ScheduledOperation(job.name, sublot, position, sizes[sublot], None, 0, 0, 0)
                        ready = ready_time(operation, [reached[sublot]])
                        row = self._soonest(blank, operation, ready, states)
                    reached[sublot] = row.end
                    yield row
            ends[job.name] = max(reached.values())

    def _sizes(self, job: Job, sublots: int) -> dict[int, float]:
        """As even as they can be."""
        if job.name in self._shop.kept_sizes:
            return self._shop.kept_sizes[job.name]
        count = min(sublots, self._shop.most_sublots(job))
        if self._shop.fractional_sublots or count == 1:
            return dict.fromkeys(range(1, count + 1), job.quantity / count)
        size, larger = divmod(job.quantity, count)
        return {sublot: size + (sublot <= larger) for sublot in range(1, count + 1)}

    def _soonest(
        self, blank: ScheduledOperation, operation: Operation, ready: float, states: list[MachineState]
    ) -> ScheduledOperation:
        """The row on the machine that ends it first, which is then taken."""
        if operation.outsourced is not None:
            start = max(ready, self._empty.now)
            return replace(blank, setup_start=start, start=start, end=start + operation.outsourced)
        offers = []
        for option in operation.machines:
            index = option[0]
            (free, last), hours = states[index], self._empty.hours[index]
            setup = self._setups[index](last, (blank, operation.family))
            length = processing_time(operation, option, blank.size)
            offers.append((index, earliest_times(hours, operation, ready, free, setup, length)))
        index, times = min(offers, key=lambda offer: offer[1][2])
        row = ScheduledOperation(*blank.key, blank.size, self._shop.machines[index].name, *times)
        states[index] = row.end, (row, operation.family)
        return row
