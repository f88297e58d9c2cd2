"""Divides a job's time, from its release to its end, among its causes.

It follows the sublot that ends last. Each moment goes to exactly one cause, so the parts add up.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.shop import Machine, Operation
from fjsp_mpi.model.timing import earliest_setup_start, ready_time
from fjsp_mpi.report.lateness.open_time import OpenTime
from fjsp_mpi.report.plan import JobOutcome, Plan, length_of

CAUSES = (
    *("processing", "setup", "lag", "outsourced", "closed", "rest_of_shift"),
    *("queue", "reserved", "machine_release", "subassemblies", "before_replan", "held"),
)
"""docs/results.md defines them."""

MOST_NAMED = 5
"""The jobs that are named for one wait. Naming all would grow with the square of the shop."""
_ROUNDING = 1e-9


@dataclass(frozen=True, slots=True)
class Part:
    """`other_job` is the subassembly, or the job that came first on the machine. It is None for the sum of
    those that go unnamed."""

    cause: str
    time: float
    machine: str | None = None
    other_job: str | None = None


class TimeDivider:
    def __init__(self, plan: Plan, hours: dict[str, OpenTime]) -> None:
        self._plan, self._open = plan, hours
        self._machines = {machine.name: machine for machine in plan.shop.machines}
        self._timelines: dict[str, _Timeline] = {}

    def parts(self, outcome: JobOutcome) -> list[Part]:
        """In the order of `CAUSES`, and within a cause the longest first."""
        times: dict[tuple[str, str | None, str | None], float] = defaultdict(float)
        for part in self._walk(outcome):
            times[part.cause, part.machine, part.other_job] += part.time
        noise = _ROUNDING + 1e-14 * outcome.end
        parts = [Part(cause, time, *where) for (cause, *where), time in times.items() if time > noise]
        return sorted(parts, key=lambda part: (CAUSES.index(part.cause), -part.time))

    def _walk(self, outcome: JobOutcome) -> Iterator[Part]:
        """Fixed rows may overlap or ignore a lag, so each step takes only what the steps before it left."""
        plan, job, cursor = self._plan, outcome.job, outcome.released
        rows = plan.job_rows[job.name]
        sublot = max(rows, key=lambda row: row.end).sublot
        route = [row for row in rows if row.sublot == sublot]

        def advance(until: float) -> tuple[float, float]:
            nonlocal cursor
            begin, cursor = cursor, max(cursor, until)
            return begin, cursor

        if job.subassemblies:
            last = max((plan.outcome_of[plan.shop.jobs[at].name] for at in job.subassemblies), key=_end)
            span = advance(min(last.end, route[0].start))
            yield Part("subassemblies", length_of([span]), None, last.job.name)
        for operation, row in zip(job.operations, route, strict=False):
            yield Part("lag", length_of([advance(min(ready_time(operation, [cursor]), row.start))]))
            if self._is_new(row):
                yield Part("before_replan", length_of([advance(min(self._now, row.setup_start))]))
            if row.machine is None:
                yield Part("held", length_of([advance(row.start)]))
                yield Part("outsourced", length_of([advance(row.end)]))
                continue
            yield from self._wait(operation, row, row.machine, *advance(row.setup_start))
            for cause, until in (("setup", row.start), ("processing", row.end)):
                span = advance(until)
                paused = length_of(plan.pauses(row, *span))
                yield Part(cause, length_of([span]) - paused, row.machine)
                yield Part("closed", paused, row.machine)

    def _wait(
        self, operation: Operation, row: ScheduledOperation, machine: str, ready: float, end: float
    ) -> Iterator[Part]:
        """Closed hours count as such, whatever else the row was waiting for."""
        if end <= ready:
            return
        if machine not in self._timelines:
            self._timelines[machine] = _Timeline(self._plan, self._machines[machine], self._open[machine])
        hours, timeline = self._open[machine], self._timelines[machine]
        free = timeline.free_for[row.key]
        turn = fits = min(max(ready, free), end)
        if not operation.interruptible:
            begin = earliest_setup_start(operation, ready, free, row.start - row.setup_start)
            fits = min(max(turn, hours.first_fit(begin, row.end - row.setup_start)), end)
        at_ready, at_turn, at_fit, at_end = map(hours.total, (ready, turn, fits, end))
        yield Part("closed", end - ready - (at_end - at_ready), machine)
        yield from timeline.parts(at_ready, at_turn)
        yield Part("rest_of_shift", at_fit - at_turn, machine)
        yield Part("held", at_end - at_fit, machine)

    @property
    def _now(self) -> float:
        return self._plan.now or 0.0

    @cached_property
    def _planned_before(self) -> set[str]:
        replan = self._plan.shop.replan
        return {row.job for row in (*replan.earlier, *replan.fixed)} if replan else set()

    def _is_new(self, row: ScheduledOperation) -> bool:
        """Whether the row stood in no machine's queue before the new plan began."""
        return row.key not in self._plan.fixed and (
            row.machine is None or row.job not in self._planned_before
        )


class _Timeline:
    """A machine's open time in consecutive slots, each with the cause that it is to a row that waits."""

    _CAUSES = ("queue", "reserved", "machine_release", "before_replan")

    def __init__(self, plan: Plan, machine: Machine, hours: OpenTime) -> None:
        self._machine, self._jobs = machine.name, plan.shop.jobs
        self.free_for: dict[tuple[str, int, int], float] = {}
        """From when each row could have had the machine."""
        moments, causes, jobs = [0.0], [], []

        def add(cause: str, until: float, job: int = 0) -> None:
            if until > moments[-1]:
                moments.append(until)
                causes.append(self._CAUSES.index(cause))
                jobs.append(job)

        for row, _ in plan.sequences[machine.name]:
            add("machine_release", min(machine.release, row.setup_start))
            if row.key not in plan.fixed:
                add("before_replan", plan.now or 0.0)
            self.free_for[row.key] = moments[-1]
            add("reserved", row.setup_start, plan.job_index[row.job])
            add("queue", row.end, plan.job_index[row.job])
        self._edges = [hours.total(moment) for moment in moments]
        self._lengths = np.diff(self._edges)
        self._causes, self._owners = np.array(causes, np.int8), np.array(jobs, np.intp)

    def parts(self, begin: float, end: float) -> Iterator[Part]:
        """From one running total of open time to another."""
        if end <= begin:
            return
        first = max(0, bisect_right(self._edges, begin) - 1)
        last = min(len(self._lengths), bisect_left(self._edges, end))
        if last <= first:  # only rounding parts the two
            return
        lengths, causes = self._lengths[first:last].copy(), self._causes[first:last]
        lengths[0] -= begin - self._edges[first]
        lengths[-1] -= self._edges[last] - end
        for code, total in enumerate(np.bincount(causes, lengths).tolist()):
            cause = self._CAUSES[code]
            if total and cause in ("queue", "reserved"):
                by_job = np.bincount(self._owners[first:last], lengths * (causes == code))
                for _ in range(MOST_NAMED):
                    if (time := float(by_job[job := by_job.argmax()])) <= 0:
                        break
                    yield Part(cause, time, self._machine, self._jobs[job].name)
                    total, by_job[job] = total - time, 0.0
            yield Part(cause, total, self._machine)


def _end(outcome: JobOutcome) -> float:
    return outcome.end
