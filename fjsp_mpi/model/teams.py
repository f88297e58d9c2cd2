"""Whether the needs of one mode can be met together, and within the weekly shifts of a machine.

Holidays and downtime come to an end, so they never make work impossible and are left out.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence

from fjsp_mpi.model.hours import MINUTES_PER_WEEK, Hours, joint_hours, machine_hours, resource_hours
from fjsp_mpi.model.options import Option
from fjsp_mpi.model.shop import Need, Resource, Shop, Span

Week = tuple[Span, ...]
"""Shifts in minutes from Monday 00:00. Empty means round the clock."""

_ROUNDING = 1e-9
_INSTANT = 1e-3  # in minutes; shifts begin and end on whole ones
# Choosing resources is bin packing, so the search is bounded. One that gives up refuses nothing.
_MOST_TRIES = 20_000
_MOST_JOINT_WEEKS = 200


def has_room(resource: Resource, amount: float) -> bool:
    return amount <= resource.capacity * (1 + _ROUNDING)


def can_be_met(needs: Sequence[Need], resources: Sequence[Resource]) -> bool:
    """Whether each need can take one of its resources, with none of them over its capacity."""
    if len(needs) > 1 and _outnumber(needs, resources):
        return False
    order = sorted(needs, key=lambda need: (len(need.one_of), -need.amount))
    held: dict[int, tuple[float, float]] = {}
    tries = 0

    def place(position: int) -> bool:
        nonlocal tries
        if position == len(order):
            return True
        need = order[position]
        for index in need.one_of:
            before = held.get(index, (0.0, 0.0))
            setup = before[0] + need.amount * (need.during != "run")
            run = before[1] + need.amount * (need.during != "setup")
            if (tries := tries + 1) > _MOST_TRIES:
                return True
            if has_room(resources[index], max(setup, run)):
                held[index] = setup, run
                if place(position + 1):
                    return True
                held[index] = before
        return False

    return place(0)


def _outnumber(needs: Sequence[Need], resources: Sequence[Resource]) -> bool:
    """Whether the needs that draw on one pool take more than all of it, which a search is slow to find."""
    for pool in {frozenset(need.one_of) for need in needs}:
        within = [need for need in needs if pool.issuperset(need.one_of)]
        most = sum(resources[index].capacity for index in pool) * (1 + _ROUNDING)
        if any(
            sum(need.amount for need in within if need.during != other) > most for other in ("setup", "run")
        ):
            return True
    return False


class SharedShifts:
    """Its lengths are in the shop's time. A machine of None stands for a supplier, who is always open."""

    def __init__(self, shop: Shop) -> None:
        self._resources = shop.resources
        self._hours = machine_hours(shop), resource_hours(shop)
        self._machine_weeks, self._resource_weeks = ([tuple(h.shifts) for h in some] for some in self._hours)
        self.has_shifts = any(self._machine_weeks) or any(self._resource_weeks)
        some = next((hours for each in self._hours for hours in each), None)
        self._minutes = MINUTES_PER_WEEK / some.week if some else 1.0
        self._known: dict[object, bool] = {}
        self._longest: dict[object, float] = {}
        self._longest_shift = [hours.longest_open for hours in self._hours[0]]
        self._least: dict[object, float] = {}

    def fits(self, machine: int | None, needs: tuple[Need, ...], setup: float, run: float) -> bool:
        """Whether some team can do the setup and then the run, without a break."""
        if machine is not None and setup + run > self._longest_shift[machine] + _ROUNDING:
            return False
        if not needs:
            return True
        key = (self._week(machine), needs, setup, run)
        if key not in self._known:
            self._known[key] = self._fits(key[0], needs, setup * self._minutes, run * self._minutes)
        return self._known[key]

    def meet(self, machine: int | None, needs: tuple[Need, ...], setup: float, run: float) -> bool:
        """The same for work that may pause: whether its setup ever goes on, and its run does."""
        instant = _INSTANT / self._minutes
        return (not setup or self.fits(machine, needs, instant, 0.0)) and (
            not run or self.fits(machine, needs, 0.0, instant)
        )

    def longest(self, machine: int | None, needs: Sequence[Need]) -> float:
        """The longest time for which the machine and a resource for each need are open together."""
        if not needs:
            return math.inf if machine is None else self._longest_shift[machine]
        key = self._week(machine), tuple(Need(need.one_of, need.amount) for need in needs)
        if key not in self._longest:
            low, high = (math.inf if self._fits(*key, 0.0, math.inf) else 0.0), float(MINUTES_PER_WEEK)
            while high - low > _INSTANT / 100:
                middle = (low + high) / 2
                low, high = (middle, high) if self._fits(*key, 0.0, middle) else (low, middle)
            self._longest[key] = round(low, 3) / self._minutes
        return self._longest[key]

    def least_per_week(self, option: Option) -> float:
        """The time that the team with the fewest hours in common works in a week; infinite without shifts."""
        key = (self._week(option.machine), option.needs)
        if key not in self._least:
            joint = (each for other in ("run", "setup") for each in self._joint_hours(option, other))
            minutes = (sum(end - begin for begin, end in hours.shifts) for hours in joint if hours.shifts)
            self._least[key] = min(minutes, default=math.inf) / self._minutes
        return self._least[key]

    def _joint_hours(self, option: Option, left_out: str) -> Iterator[Hours]:
        machines, resources = self._hours
        found = [] if option.machine is None else [machines[option.machine]]
        for need in (need for need in option.needs if need.during != left_out):
            others = {self._resource_weeks[index]: resources[index] for index in need.one_of}.values()
            pairs = (joint_hours([hours, other]) for hours in found for other in others)
            distinct = {tuple(hours.shifts): hours for hours in pairs if hours.longest_open}
            found = list(distinct.values())[:_MOST_JOINT_WEEKS]
        yield from found

    def _week(self, machine: int | None) -> Week:
        return () if machine is None else self._machine_weeks[machine]

    def _weeks(self, own: Week, needs: Sequence[Need]) -> set[Week]:
        return {own, *(self._resource_weeks[index] for need in needs for index in need.one_of)}

    def _fits(self, own: Week, needs: Sequence[Need], setup: float, run: float) -> bool:
        """In minutes. Work that fits can be moved earlier until it, or its run, begins with a shift."""
        reach = {"all": (setup, run), "setup": (setup, 0.0), "run": (0.0, run)}
        held = [need for need in needs if any(reach[need.during])]
        openings = {begin for week in self._weeks(own, held) for begin, _ in week} or {0.0}
        for start in {opening + lead for opening in openings for lead in (0.0, setup)}:
            if _covers(own, start, setup, run):
                present = [self._present(need, start, *reach[need.during]) for need in held]
                if can_be_met(present, self._resources):
                    return True
        return False

    def _present(self, need: Need, start: float, before: float, after: float) -> Need:
        weeks = self._resource_weeks
        there = tuple(index for index in need.one_of if _covers(weeks[index], start, before, after))
        return Need(there, need.amount, need.during)


def _covers(week: Week, start: float, before: float, after: float) -> bool:
    """Whether one shift holds the time from `before` the start to `after` it."""
    if not week:
        return True
    moment = (start - before + _ROUNDING) % MINUTES_PER_WEEK
    begin, end = week[bisect_right(week, (moment, math.inf)) - 1]  # before the first, the last may run on
    return (moment - begin) % MINUTES_PER_WEEK + before + after <= end - begin + 2 * _ROUNDING
