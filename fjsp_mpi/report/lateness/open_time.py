"""Hours as a running total of open time, for the many look-ups that late jobs need."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.model.hours import Hours
from fjsp_mpi.model.staffing import Staffing

Floats = NDArray[np.float64]
_ROUNDING = 1e-7


class OpenTime:
    """Made from the closed periods in order. After the last of them it counts as open."""

    def __init__(self, spans: list[tuple[float, float]]) -> None:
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

    def between(self, begin: float, end: float) -> float:
        return self.total(end) - self.total(begin)

    def lengths(self, moments: Floats) -> Floats:
        """The open time from each of the rising `moments` to the next."""
        if self._closings:
            openings, closed_before, at_closing = self._arrays
            ended = openings.searchsorted(moments, "right")
            moments = np.minimum(moments - closed_before[ended], at_closing[ended])
        return moments[1:] - moments[:-1]

    def first_moment(self, total: float) -> float:
        """When work that ends at this total ends: at a closing, rather than at the next opening."""
        return total + self._closed_before[bisect_left(self._total_at_closing, total - _ROUNDING)]

    def last_moment(self, total: float) -> float:
        """When work that begins at this total begins."""
        return total + self._closed_before[bisect_right(self._total_at_closing, total + _ROUNDING)]

    def first_fit(self, begin: float, length: float) -> float:
        """The first moment from `begin` at which it stays open for `length`."""
        at = bisect_right(self._openings, begin)
        while at < len(self._closings) and self._closings[at] < begin + length - _ROUNDING:
            begin, at = self._openings[at], at + 1
        return begin

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        return np.array(self._openings), np.array(self._closed_before), np.r_[self._total_at_closing, np.inf]


class OpenTimes:
    """When a machine and some resources are all open. True from time 0 to `horizon`."""

    def __init__(self, staffing: Staffing, horizon: float) -> None:
        self._staffing, self._horizon = staffing, horizon
        self._known: dict[frozenset[Hours], OpenTime] = {frozenset(): OpenTime([])}
        self._alone = [self._joint([hours]) for hours in staffing.machine_hours]

    def of(self, machine: int | None, resources: Iterable[int] = ()) -> OpenTime:
        """Those with the same hours share one. Outsourced work has no machine."""
        parts = [self._staffing.resource_hours[resource] for resource in resources]
        if machine is None:
            return self._joint(parts)
        return self._joint([self._staffing.machine_hours[machine], *parts]) if parts else self._alone[machine]

    def _joint(self, parts: list[Hours]) -> OpenTime:
        key = frozenset(hours for hours in parts if not hours.always_open)
        if key not in self._known:
            # A closed period can be without begin or end, but the totals must stay finite.
            beyond = 2 * self._horizon + 1
            spans = self._staffing.together(key).closed(0.0, self._horizon)
            self._known[key] = OpenTime(
                [(max(since, -1.0), beyond if to == math.inf else to) for since, to in spans]
            )
        return self._known[key]
