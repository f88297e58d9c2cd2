"""The earliest times of one operation among the bookings of resources, found slowly from the shop alone."""

import itertools
import math

from fjsp_mpi.model.shop import Machine
from tests.oracle import open_periods

SLACK = 1e-7


class Roster:
    """It knows the hours up to `horizon`."""

    def __init__(self, shop, horizon):
        self.shop, self.horizon = shop, horizon
        self.bookings = []  # (resource, amount, begin, end)
        self._periods = {}

    def common(self, owners):
        periods = [(0.0, math.inf)]
        for owner in owners:
            if owner not in self._periods:
                every = open_periods(self.shop, owner)
                self._periods[owner] = own = []
                while not own or own[-1][1] < self.horizon:
                    own.append(next(every))
            pairs = itertools.product(periods, self._periods[owner])
            periods = [(max(a, c), min(b, d)) for (a, b), (c, d) in pairs if min(b, d) > max(a, c) + SLACK]
        return periods

    def earliest(self, machine, needs, team, operation, free, ready, setup, length):
        """(setup start, start, end), or None if it does not fit before the horizon."""
        own = Machine("supplier") if machine is None else self.shop.machines[machine]
        work = {"setup": setup, "run": length, "all": setup + length}
        held = [(index, need) for index, need in zip(team, needs, strict=True) if work[need.during] > 0]
        setters, runners = (
            self.common([own, *(self.shop.resources[index] for index, need in held if need.during != other)])
            for other in ("run", "setup")
        )
        begins = free if operation.detached else max(free, ready)
        moments = {begins, *(end for *_, end in self.bookings if end > begins)}
        if operation.interruptible and machine is not None and setup + length > 0:
            tried = [(moment, ready) for moment in moments] + [(begins, max(ready, each)) for each in moments]
            offers = [_with_pauses(setters, runners, *pair, setup, length) for pair in tried]
        else:
            hours = [(self.common([own]), "all")]
            hours += [(self.common([self.shop.resources[index]]), need.during) for index, need in held]
            moments |= {opens for periods, _ in hours for opens, _ in periods}
            least = max(begins + setup, ready)
            starts = {max(least, moment + lead) for moment in moments for lead in (0, setup)}
            offers = (
                times
                for times in ((start - setup, start, start + length) for start in sorted(starts))
                if all(_within(periods, *_span(times, during)) for periods, during in hours)
            )
        fitting = (times for times in offers if times and self.has_room(held, times))
        return (
            min(fitting, default=None, key=lambda times: times[::-1])
            if isinstance(offers, list)
            else next(fitting, None)
        )

    def has_room(self, held, times):
        bookings = self.bookings + [(index, need.amount, *_span(times, need.during)) for index, need in held]
        return all(
            sum(
                amount for at, amount, begin, end in bookings if at == index and begin <= moment + SLACK < end
            )
            <= self.shop.resources[index].capacity + SLACK
            for index, _, moment, _ in bookings
            if times[0] - SLACK <= moment <= times[2]
        )

    def book(self, needs, team, times):
        self.bookings += [
            (at, need.amount, *_span(times, need.during)) for at, need in zip(team, needs, strict=True)
        ]


def _span(times, during):
    return times[during == "run"], times[1 if during == "setup" else 2]


def _within(periods, begin, end):
    return any(opens - SLACK <= begin and end <= closes + SLACK for opens, closes in periods)


def _forward(periods, moment, amount):
    """The first and the last moment of work that pauses."""
    first = None
    for opens, closes in periods:
        if closes > moment + SLACK:
            begin = max(opens, moment)
            first = begin if first is None else first
            if begin + amount <= closes + SLACK:
                return first, begin + amount
            amount -= closes - begin
    return None


def _with_pauses(setters, runners, begins, not_before, setup, length):
    prepared = _forward(setters, begins, setup) if setup else (begins, begins)
    run = prepared and _forward(runners if length else setters, max(prepared[1], not_before), length)
    if not run:
        return None
    backward = [(-closes, -opens) for opens, closes in reversed(setters)]
    return -_forward(backward, -run[0], setup)[1] if setup else run[0], *run
