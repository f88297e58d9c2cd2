"""Bounds on the makespan from work that shares a few machines or resources."""

import heapq
from collections.abc import Iterable, Sequence

import numpy as np

Demand = tuple[float, float, float]
"""A head, work that cannot begin before it, and a tail that remains after that work."""


def connected_sets(sets: Iterable[frozenset[int]]) -> list[frozenset[int]]:
    """The unions of those that overlap, directly or through others."""
    connected: list[frozenset[int]] = []
    for members in sets:
        touching = [group for group in connected if not group.isdisjoint(members)]
        connected = [group for group in connected if group.isdisjoint(members)] + [members.union(*touching)]
    return connected


def parallel_bound(demands: Sequence[Demand], servers: int, one_at_a_time: bool) -> float:
    """Each server in use idles before its first work and after its last.

    Unless each demand takes `one_at_a_time`, one can be the first on several, and its head counts for all.
    """
    work = sum(work for _, work, _ in demands)
    heads = heapq.nsmallest(servers, (head for head, _, _ in demands))
    tails = heapq.nsmallest(servers, (tail for _, _, tail in demands))
    if not one_at_a_time:
        return heads[0] + work / servers + tails[0]
    idle = np.cumsum(heads) + np.cumsum(tails)
    return float(((work + idle) / np.arange(1, len(idle) + 1)).min())


def preemptive_bound(demands: Iterable[Demand]) -> float:
    """Jackson's schedule: one server always does the available work with the longest tail."""
    arrivals = sorted(demands, key=lambda demand: -demand[0])
    available: list[tuple[float, float]] = []
    now = bound = 0.0
    while arrivals or available:
        if not available:
            now = max(now, arrivals[-1][0])
        while arrivals and arrivals[-1][0] <= now:
            _, work, tail = arrivals.pop()
            heapq.heappush(available, (-tail, work))
        minus_tail, work = heapq.heappop(available)
        if arrivals and now + work > arrivals[-1][0]:
            heapq.heappush(available, (minus_tail, now + work - arrivals[-1][0]))
            now = arrivals[-1][0]
        else:
            now += work
            bound = max(bound, now - minus_tail)
    return bound
