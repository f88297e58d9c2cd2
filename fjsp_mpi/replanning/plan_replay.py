"""Replays a plan row by row, in its order, and starts nothing sooner than planned."""

from collections.abc import Sequence
from dataclasses import replace

from fjsp_mpi.model.hours import Hours, machine_hours
from fjsp_mpi.model.machine_sequence import FamilyRow, close, earlier, setup_rule
from fjsp_mpi.model.schedule import Schedule, ScheduledOperation
from fjsp_mpi.model.shop import Operation, Shop
from fjsp_mpi.model.timing import earliest_setup_start, entry_time, ready_time
from fjsp_mpi.replanning.events import RowKey
from fjsp_mpi.replanning.precedence import Precedence


class PlanReplay:
    """`rows` are a valid plan of `before`. `after` is that shop with more downtime."""

    def __init__(self, before: Shop, after: Shop, rows: Sequence[ScheduledOperation]) -> None:
        self.precedence = Precedence(before, rows)
        self.placed: dict[RowKey, ScheduledOperation] = {}
        self._jobs = {job.name: job for job in before.jobs}
        names = [machine.name for machine in before.machines]
        routes = {job.name: job.operations for job in before.jobs}
        self._setup_rules = {name: setup_rule(before, index, routes) for index, name in enumerate(names)}
        self._old_hours = dict(zip(names, machine_hours(before), strict=True))
        self._hours = dict(zip(names, machine_hours(after), strict=True))
        self._releases: dict[str | None, float] = {each.name: each.release for each in before.machines}
        self._last: dict[str | None, ScheduledOperation] = {}

    def operation(self, row: ScheduledOperation) -> Operation:
        return self._jobs[row.job].operations[row.operation - 1]

    def add(self, row: ScheduledOperation) -> None:
        self.placed[row.key] = row
        if row.machine is not None:
            self._last[row.machine] = row

    def awaited(self, row: ScheduledOperation) -> list[RowKey]:
        """The rows that it directly waits for, in the plan as placed so far."""
        last = self._last.get(row.machine)
        return [*self.precedence.supplies[row.key], *([last.key] if last else [])]

    def is_supplied(self, row: ScheduledOperation) -> bool:
        return all(key in self.placed for key in self.precedence.supplies[row.key])

    def is_held_up(self, row: ScheduledOperation) -> bool:
        """Whether its machine or its sublot comes too late for its planned times."""
        entry = entry_time(self.operation(row), row)
        return earlier(entry, self._ready(row)) or earlier(row.setup_start, self._free(row))

    def loses_time(self, row: ScheduledOperation) -> bool:
        """Whether the new downtime takes away time that the row counts on."""
        if row.machine is None:
            return False
        old, new = self._old_hours[row.machine], self._hours[row.machine]
        if old.exceptions == new.exceptions:
            return False
        return earlier(new.worked(row.setup_start, row.end), old.worked(row.setup_start, row.end)) or any(
            _is_closed(new, time) and not _is_closed(old, time)
            for time in (row.setup_start, row.start, row.end)
        )

    def planned_setup(self, row: ScheduledOperation) -> float:
        return self._worked(row, row.setup_start, row.start)

    def planned_length(self, row: ScheduledOperation) -> float:
        return self._worked(row, row.start, row.end)

    def needed_setup(self, row: ScheduledOperation) -> float:
        """After the row that its machine was given last."""
        if row.machine is None:
            return 0.0
        last = self._last.get(row.machine)
        return self._setup_rules[row.machine](
            self._with_family(last) if last else None, self._with_family(row)
        )

    def begun_setup(self, row: ScheduledOperation) -> float:
        """As planned, or longer if the work before it on its machine has dropped out. A later sublot then
        pays the `setup_time` that it was to save."""
        last, planned = self._last.get(row.machine), self.planned_setup(row)
        if (last.key if last else None) == self.precedence.previous_on_machine.get(row.key):
            return planned
        return max(planned, self.needed_setup(row))

    def after_working(self, row: ScheduledOperation, begin: float, amount: float) -> float:
        if row.machine is None or not self.operation(row).interruptible:
            return begin + amount
        return self._hours[row.machine].after_working(begin, amount)

    def pushed(self, row: ScheduledOperation, setup: float, not_before: float) -> ScheduledOperation | None:
        """The row at its first possible times. None if it fits none of its machine's open periods."""
        operation, length = self.operation(row), self.planned_length(row)
        begin = max(not_before, earliest_setup_start(operation, self._ready(row), self._free(row), setup))
        if row.machine is not None:
            hours, unbroken = self._hours[row.machine], 0.0 if operation.interruptible else setup + length
            if earlier(hours.longest_open, unbroken):
                return None
            begin = _first_opening(hours, begin, unbroken or min(setup + length, 1e-4))
        start = self.after_working(row, begin, setup)
        return replace(row, setup_start=begin, start=start, end=self.after_working(row, start, length))

    def _with_family(self, row: ScheduledOperation) -> FamilyRow:
        return row, self.operation(row).family

    def _worked(self, row: ScheduledOperation, begin: float, end: float) -> float:
        if row.machine is None or not self.operation(row).interruptible:
            return end - begin
        return self._old_hours[row.machine].worked(begin, end)

    def _ready(self, row: ScheduledOperation) -> float:
        ends = (self.placed[key].end for key in self.precedence.supplies[row.key])
        release = self._jobs[row.job].release if row.operation == 1 else 0.0
        return ready_time(self.operation(row), [release, *ends])

    def _free(self, row: ScheduledOperation) -> float:
        return (
            self._last[row.machine].end if row.machine in self._last else self._releases.get(row.machine, 0.0)
        )


def pushed_right(before: Shop, after: Shop) -> Schedule | None:
    """The earlier plan of a rescheduled shop with the same jobs, on the same machines in the same order,
    each row delayed no more than it must be. None if some row fits no open period."""
    assert after.replan is not None
    replay = PlanReplay(before, after, after.replan.earlier)
    for row in after.replan.fixed:
        replay.add(row)
    for row in (row for row in replay.precedence.rows if row.key not in replay.placed):
        setup, now = replay.needed_setup(row), after.replan.now
        stays = close(setup, replay.planned_setup(row)) and not earlier(row.setup_start, now)
        if stays and not replay.is_held_up(row) and not replay.loses_time(row):
            replay.add(row)
        elif pushed := replay.pushed(row, setup, max(now, row.setup_start)):
            replay.add(pushed)
        else:
            return None
    return Schedule(tuple(replay.placed.values()))


def _is_closed(hours: Hours, time: float) -> bool:
    return any(earlier(since, time) and earlier(time, to) for since, to in hours.closed(time, time + 1e-3))


def _first_opening(hours: Hours, begin: float, length: float) -> float:
    """The first moment from `begin` at which the machine stays open for `length`."""
    while in_the_way := [
        to
        for since, to in hours.closed(begin, begin + length + 1e-3)
        if earlier(since, begin + length) and earlier(begin, to)
    ]:
        begin = in_the_way[0]
    return begin
