"""A time before which a job cannot end. Unlike `model.bounds`, it counts closed hours and fixed work."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from fjsp_mpi.model.shop import Job, Operation
from fjsp_mpi.model.timing import processing_time, ready_time
from fjsp_mpi.report.lateness.empty_shop import EmptyShop, earliest_times


class EndBound:
    """Holds for every schedule of `jobs`. Only their families can come before a setup and shorten it."""

    def __init__(self, empty: EmptyShop, jobs: Sequence[Job]) -> None:
        self._empty, self._shop = empty, empty.shop
        self._ends: dict[str, float] = {}
        self._changeovers: dict[tuple[int, str], float] = {}
        self._runs: list[Counter[str]] = [Counter() for _ in self._shop.machines]
        for job in jobs if any(self._shop.setups) else ():
            sublots = self._sublots(job)
            for operation in job.operations:
                for machine, _ in operation.machines:
                    self._runs[machine][operation.family] += sublots

    def of(self, job: Job) -> float:
        for each in self._empty.with_subassemblies(job):
            if each.name not in self._ends:
                self._ends[each.name] = self._end(each, self._empty.gate(each, self._ends))
        return self._ends[job.name]

    def _end(self, job: Job, gate: float) -> float:
        if kept := self._shop.kept_sizes.get(job.name):
            return max(self._sublot_end(job, sublot, size, gate) for sublot, size in kept.items())
        if (count := self._sublots(job)) == 1:
            return self._sublot_end(job, 1, job.quantity, gate)
        # The largest sublot is at least an even share.
        share = job.quantity / count
        largest = share if self._shop.fractional_sublots else math.ceil(share - 1e-9)
        return max(self._sublot_end(job, 1, largest, gate), self._stream_end(job, gate))

    def _sublot_end(self, job: Job, sublot: int, size: float, moment: float) -> float:
        for position, operation in enumerate(job.operations, start=1):
            fact = self._empty.fixed.get((job.name, sublot, position))
            moment = fact.end if fact else self._step(operation, size, moment, self._sublots(job) == 1)
        return moment

    def _stream_end(self, job: Job, gate: float) -> float:
        """No sublot reaches an operation before `first`, and the last one does not before `last`."""
        first = last = gate
        smallest = self._shop.smallest_sublot(job)
        for operation in job.operations:
            last = max(self._step(operation, smallest, last, False), self._all_done(job, operation, first))
            first = self._step(operation, smallest, first, False)
        return last

    def _all_done(self, job: Job, operation: Operation, first: float) -> float:
        """However the quantity is shared, some machine works as long as all would in a perfect split."""
        if not (operation.machines and all(time for _, time in operation.machines)):
            return first
        length = job.quantity / sum(1 / time for _, time in operation.machines)
        pausing = replace(operation, interruptible=True)  # between sublots, any work may
        ready = ready_time(operation, [first])
        return min(
            self._end_on(machine, pausing, ready, operation.fixed_time_on(machine) + length, True)
            for machine, _ in operation.machines
        )

    def _step(self, operation: Operation, size: float, moment: float, is_first: bool) -> float:
        ready = ready_time(operation, [moment])
        if operation.outsourced is not None:
            return max(ready, self._empty.now) + operation.outsourced
        return min(
            self._end_on(option[0], operation, ready, processing_time(operation, option, size), is_first)
            for option in operation.machines
        )

    def _end_on(
        self, machine: int, operation: Operation, ready: float, length: float, is_first: bool
    ) -> float:
        """Only the operation's first sublot on a machine is sure to need its `setup_time`."""
        setup = self._changeover(machine, operation.family) + is_first * operation.setup_time_on(machine)
        free, _ = self._empty.states[machine]
        return earliest_times(self._empty.hours[machine], operation, ready, free, setup, length)[2]

    def _changeover(self, machine: int, family: str) -> float:
        """The shortest. A family that runs only once cannot follow itself."""
        if (table := self._shop.setups[machine]) is None:
            return 0.0
        if (machine, family) not in self._changeovers:
            _, last = self._empty.states[machine]
            least = table.time(last[1] if last else None, family)
            if least > table.least[column := table.index[family]]:
                runs = self._runs[machine].items()
                rows = [table.index[other] for other, count in runs if count > (other == family)]
                least = min(least, float(table.matrix[rows, column].min())) if rows else least
            self._changeovers[machine, family] = least
        return self._changeovers[machine, family]

    def _sublots(self, job: Job) -> int:
        return len(self._shop.kept_sizes.get(job.name, ())) or self._shop.most_sublots(job)
