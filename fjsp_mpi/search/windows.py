"""Machines' hours as the lists of open periods that cython_ext/hours.pxd reads."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.model.hours import Hours, machine_hours
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.search.layout import WINDOW

# Listed windows are found faster than repeated ones, so this many weeks are always listed.
_LISTED_WEEKS = 110


def fill_windows(shop: Shop, machines: NDArray[Any]) -> NDArray[Any]:
    """Returns all windows, and writes where each machine's are into `machines`."""
    parts: list[NDArray[Any]] = [np.zeros(0, WINDOW)]
    known: dict[int, dict[str, float]] = {}
    count = 0
    for index, hours in enumerate(machine_hours(shop)):
        if hours.always_open:
            continue
        if id(hours) not in known:
            parts.append(windows := _windows(hours))
            cycle = windows[len(windows) - len(hours.shifts) :]
            known[id(hours)] = {
                "first_window": count,
                "window_count": len(windows),
                "cycle_first": len(windows) - len(cycle),
                "period": hours.week if hours.shifts else 0.0,
                "period_worked": (cycle["closes"] - cycle["opens"]).sum(),
                "longest": hours.longest_open,
            }
            count += len(windows)
        for name, value in known[id(hours)].items():
            machines[name][index] = value
    return np.concatenate(parts)


def _windows(hours: Hours) -> NDArray[Any]:
    """With shifts, the last week of windows lies beyond all exceptions, so it can repeat."""
    if hours.shifts:
        last_exception = hours.exceptions[-1][1] if hours.exceptions else 0.0
        closed = hours.closed(-1, max(last_exception + 4 * hours.week, _LISTED_WEEKS * hours.week))
    else:
        closed = [*hours.exceptions, (math.inf, math.inf)]
    spans = [(max(0.0, before[1]), after[0]) for before, after in pairwise([(0.0, 0.0), *closed])]
    # A machine that is closed from time 0 on is still open at that instant.
    spans = [(opens, closes) for opens, closes in spans if closes >= opens]
    windows = np.zeros(len(spans), WINDOW)
    windows["opens"], windows["closes"] = zip(*spans, strict=True)
    windows["worked"][1:] = np.cumsum((windows["closes"] - windows["opens"])[:-1])
    return windows
