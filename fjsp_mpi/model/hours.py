"""When a machine or a resource is closed: outside its shifts, on holidays, and during its downtime."""

import copy
import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence

from fjsp_mpi.model.shop import Calendar, Machine, Resource, Shop, Span

MINUTES_PER_WEEK = 7 * 24 * 60
_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}


def merged(spans: Iterable[Span]) -> list[Span]:
    """Sorted, without empty spans, and with those that touch or overlap joined."""
    result: list[Span] = []
    for begin, end in sorted(span for span in spans if span[1] > span[0]):
        if result and begin <= result[-1][1]:
            result[-1] = (result[-1][0], max(result[-1][1], end))
        else:
            result.append((begin, end))
    return result


def weekly_shifts(calendar: Calendar) -> list[Span]:
    """The open spans in minutes from Monday 00:00. Only the last may run on into the next week."""
    shifts = _within_week(calendar.shifts)
    if len(shifts) > 1 and shifts[0][0] == 0 and shifts[-1][1] == MINUTES_PER_WEEK:
        return [*shifts[1:-1], (shifts[-1][0], MINUTES_PER_WEEK + shifts[0][1])]
    return shifts


def _within_week(shifts: Sequence[Span]) -> list[Span]:
    inside = [(begin, min(end, MINUTES_PER_WEEK)) for begin, end in shifts]
    return merged([*inside, *((0, end - MINUTES_PER_WEEK) for _, end in shifts)])


class Hours:
    """Of a machine or a resource, in the shop's time. It is open at both ends of a closed period."""

    def __init__(self, shop: Shop, machine: Machine | Resource) -> None:
        calendar = next((each for each in shop.calendars if each.name == machine.calendar), None)
        self.exceptions = merged([*machine.downtime, *(calendar.holidays if calendar else ())])
        """Downtime and holidays."""
        shifts = weekly_shifts(calendar) if calendar else []
        self.shifts = [] if shifts == [(0, MINUTES_PER_WEEK)] else shifts
        """Empty if the machine works round the clock."""
        self._unit = _SECONDS[shop.time_unit or "minutes"]
        self._zero = 0.0  # time 0, in seconds from the Monday before it
        if start := shop.start:
            clock = 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
            self._zero = 86400 * start.weekday() + clock
        self.week = 60 * MINUTES_PER_WEEK / self._unit

    @property
    def always_open(self) -> bool:
        return not (self.shifts or self.exceptions)

    @property
    def longest_open(self) -> float:
        """The longest open period that will ever come again."""
        if self.exceptions and self.exceptions[-1][1] == math.inf:
            return 0.0
        return max((60 * (end - begin) / self._unit for begin, end in self.shifts), default=math.inf)

    def closed(self, begin: float, end: float) -> list[Span]:
        """The closed periods that reach into the finite span from `begin` to `end`, in order."""
        first = bisect_right(self.exceptions, begin, key=lambda span: span[1])
        spans = self.exceptions[max(0, first - 1) : bisect_right(self.exceptions, (end, math.inf)) + 1]
        if self.shifts:
            reopenings = [*(opens for opens, _ in self.shifts[1:]), self.shifts[0][0] + MINUTES_PER_WEEK]
            for week in range(math.floor(begin / self.week) - 2, math.floor(end / self.week) + 2):
                for (_, closes), reopens in zip(self.shifts, reopenings, strict=True):
                    spans.append((self._time(week, closes), self._time(week, reopens)))
        return [span for span in merged(spans) if span[1] > begin and span[0] < end]

    def worked(self, begin: float, end: float) -> float:
        """The open time from `begin` to `end`."""
        return end - begin - sum(min(end, to) - max(begin, since) for since, to in self.closed(begin, end))

    def after_working(self, begin: float, amount: float) -> float:
        """The first moment by which the machine has been open for `amount` since `begin`."""
        end = begin + amount
        while (missing := amount - self.worked(begin, end)) > 1e-9 + 1e-13 * end:
            end = max([end, *(to for _, to in self.closed(end, end + 1e-7))]) + missing
        return end

    def _time(self, week: int, minute: float) -> float:
        return (60 * (week * MINUTES_PER_WEEK + minute) - self._zero) / self._unit


def machine_hours(shop: Shop) -> list[Hours]:
    """Per machine. Machines with the same hours share one object."""
    return _shared_hours(shop, shop.machines)


def resource_hours(shop: Shop) -> list[Hours]:
    return _shared_hours(shop, shop.resources)


def joint_hours(parts: Sequence[Hours]) -> Hours:
    """When all are open. If their shifts never meet, that is one closed period without end."""
    closing = [each for each in parts if not each.always_open]
    if len(closing) < 2:
        return (closing or parts)[0]
    joint = copy.copy(closing[0])
    joint.exceptions = merged(span for each in closing for span in each.exceptions)
    if weeks := [_within_week(each.shifts) for each in closing if each.shifts]:
        common = weeks[0]
        for week in weeks[1:]:
            common = merged((max(a[0], b[0]), min(a[1], b[1])) for a in common for b in week)
        joint.shifts = weekly_shifts(Calendar("", tuple(common)))
        joint.exceptions = joint.exceptions if common else [(-math.inf, math.inf)]
    return joint


def _shared_hours(shop: Shop, owners: Sequence[Machine] | Sequence[Resource]) -> list[Hours]:
    shared: dict[object, Hours] = {}
    for owner in owners:
        if (owner.calendar, owner.downtime) not in shared:
            shared[owner.calendar, owner.downtime] = Hours(shop, owner)
    return [shared[owner.calendar, owner.downtime] for owner in owners]
