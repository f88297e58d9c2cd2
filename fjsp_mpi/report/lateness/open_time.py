"""A machine's hours as a running total of open time, for the many look-ups that late jobs need."""

from bisect import bisect_left, bisect_right
from itertools import accumulate

from fjsp_mpi.model.hours import Hours

_ROUNDING = 1e-7


class OpenTime:
    """True from time 0 to `horizon`. After that the machine counts as open."""

    def __init__(self, hours: Hours, horizon: float) -> None:
        spans = hours.closed(0.0, horizon)
        self._closings = [since for since, _ in spans]
        self._openings = [to for _, to in spans]
        self._closed_before = list(accumulate((to - since for since, to in spans), initial=0.0))
        self._total_at_closing = [since - self._closed_before[at] for at, since in enumerate(self._closings)]

    def total(self, moment: float) -> float:
        """The running total. The difference of two is the open time between their moments."""
        begun = bisect_right(self._closings, moment)
        if begun and moment < self._openings[begun - 1]:
            return self._total_at_closing[begun - 1]
        return moment - self._closed_before[begun]

    def first_moment(self, total: float) -> float:
        """When work that ends at this total ends: at a closing, rather than at the next opening."""
        return total + self._closed_before[bisect_left(self._total_at_closing, total - _ROUNDING)]

    def last_moment(self, total: float) -> float:
        """When work that begins at this total begins."""
        return total + self._closed_before[bisect_right(self._total_at_closing, total + _ROUNDING)]

    def first_fit(self, begin: float, length: float) -> float:
        """The first moment from `begin` at which the machine stays open for `length`."""
        at = bisect_right(self._openings, begin)
        while at < len(self._closings) and self._closings[at] < begin + length - _ROUNDING:
            begin, at = self._openings[at], at + 1
        return begin


def open_times(hours: dict[str, Hours], horizon: float) -> dict[str, OpenTime]:
    """By machine. Machines with the same hours share one."""
    shared = {each: OpenTime(each, horizon) for each in set(hours.values())}
    return {name: shared[each] for name, each in hours.items()}
