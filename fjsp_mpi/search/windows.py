"""The hours of machines and resources as the open periods that cython_ext/decoding/hours.pxd reads."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.model.hours import Hours, machine_hours, resource_hours
from fjsp_mpi.model.shop import Machine, Shop
from fjsp_mpi.search.layout import BUCKET, WINDOW

# Listed windows are found faster than repeated ones, so this many weeks are always listed.
_LISTED_WEEKS = 110


def repetition(shop: Shop) -> tuple[float, float]:
    """The length of a week, or infinity without shifts; and the end of the last downtime or holiday."""
    all_hours = _all_hours(shop)
    week = next((hours.week for hours in all_hours if hours.shifts), math.inf)
    return week, max((hours.exceptions[-1][1] for hours in all_hours if hours.exceptions), default=0.0)


def _all_hours(shop: Shop) -> list[Hours]:
    return [*machine_hours(shop), Hours(shop, Machine("outsourced work")), *resource_hours(shop)]


def hours_arrays(shop: Shop, machines: NDArray[Any], has_needs: bool) -> dict[str, NDArray[Any]]:
    """`windows` and `buckets`, both empty if work waits for nothing but its job and its machine. Writes where
    each one's are into `machines`."""
    all_hours = _all_hours(shop)
    waits = has_needs or any(not each.always_open for each in all_hours[: len(shop.machines)])
    all_windows, all_buckets = [np.zeros(0, WINDOW)], [np.zeros(0, BUCKET)]
    known: dict[int, dict[str, float]] = {}
    first_window = first_bucket = 0
    for index, hours in enumerate(all_hours if waits else []):
        if id(hours) not in known:
            all_windows.append(windows := _windows(hours))
            buckets, width = _buckets(windows)
            all_buckets.append(buckets)
            cycle = windows[len(windows) - len(hours.shifts) :]
            known[id(hours)] = {
                "first_window": first_window,
                "window_count": len(windows),
                "cycle_first": len(windows) - len(cycle),
                "period": hours.week if hours.shifts else 0.0,
                "period_worked": (cycle["closes"] - cycle["opens"]).sum(),
                "longest": hours.longest_open,
                "first_bucket": first_bucket,
                "last_bucket": len(buckets) - 1,
                "buckets_per_time": 1 / width,
            }
            first_window, first_bucket = first_window + len(windows), first_bucket + len(buckets)
        for name, value in known[id(hours)].items():
            machines[name][index] = value
    return {
        "windows": np.concatenate(all_windows, dtype=WINDOW),
        "buckets": np.concatenate(all_buckets, dtype=BUCKET),
    }


def _buckets(windows: NDArray[Any]) -> tuple[NDArray[Any], float]:
    """The buckets and their width: so narrow that at most one window closes in each, if that takes few."""
    closes = windows["closes"] + (1e-8 + 1e-14 * windows["closes"])
    finite = closes[np.isfinite(closes)]
    horizon = float(finite.max(initial=1.0))
    width = max(float(np.diff(finite).min(initial=horizon)), horizon / (4 * len(windows)))
    buckets = np.zeros(int(horizon / width) + 2, BUCKET)
    # A little early, for the rounding in the kernels' division.
    first = np.searchsorted(closes, np.arange(len(buckets)) * width * (1 - 1e-12))
    pairs = np.minimum(first[:, None] + [0, 1], len(windows) - 1)
    buckets["opens"], buckets["closes"], buckets["window"] = (
        windows["opens"][pairs],
        closes[pairs],
        pairs[:, 0],
    )
    return buckets, width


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
