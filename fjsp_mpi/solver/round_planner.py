"""Rank 0's plan for each round: how far it goes, whether a migration opens it, and when the run is over.

In *lockstep* (under a generation budget, or with a migration interval) islands migrate at fixed
generations. The clock may cut a round short, but the next one goes on to the same generation, so the clock
never changes the result. Otherwise the clock ends each round on all islands at once, and none of them idles.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.model.settings import Settings
from fjsp_mpi.parallel.messages import ENDLESS, TICK, Action, Instruction, next_mark
from fjsp_mpi.parallel.migration import NO_EDGES, Edges, draw_matrix

DEFAULT_INTERVAL = 30
_SHORTEST_ROUND = 0.1
_SHARE_OF_RUN = 1 / 100  # the least time between migrations, so that their number grows only slowly
_GENERATIONS_PER_ROUND = 30  # a round ends with up to one generation of waiting


@dataclass(frozen=True)
class RoundStatus:
    """The islands after a round."""

    generations: NDArray[np.float64]
    at_bound: NDArray[np.bool_]
    now: float

    @property
    def slowest(self) -> int:
        """The lowest generation among the islands that can still evolve."""
        return int(self.generations.min(where=~self.at_bound, initial=ENDLESS))


class RoundPlanner:
    def __init__(self, settings: Settings, islands: int, ranks_per_core: float, migrated_at: int = 0) -> None:
        self.migrated_at = migrated_at
        self._settings, self._islands = settings, islands
        self._density = (settings.migration.density or 0.0) if islands > 1 else 0.0
        self._interval = settings.migration.interval or DEFAULT_INTERVAL
        self._lockstep = settings.generations is not None or bool(
            self._density and settings.migration.interval
        )
        self._shortest = min(2.0, _SHORTEST_ROUND * ranks_per_core)
        self._previous: RoundStatus | None = None
        self._last_migration: RoundStatus | None = None
        self._generation_seconds = 0.0

    def finished(self, status: RoundStatus, reserve: float) -> str | None:
        """The reason why the run is over, if it is."""
        # In lockstep the others first complete the round: how far they came must not depend on the clock.
        if status.at_bound.any() and (not self._lockstep or status.slowest >= self._round_end(status)):
            return "lower_bound"
        if status.slowest >= _or_endless(self._settings.generations):
            return "generations"
        if status.now + reserve >= (self._settings.time_limit or math.inf):
            return "time_limit"
        return None

    def plan(self, status: RoundStatus, deadline: float, matrices: int) -> tuple[Instruction, Edges | None]:
        """The next round, which ends by `deadline`, and the matrix that opens it, if one does."""
        self._measure_pace(status)
        migrates = self._density > 0 and self._is_time_to_migrate(status)
        if migrates:
            self.migrated_at, self._last_migration = status.slowest, status
        seconds = min(self._longest_round(), math.inf if self._lockstep else self._to_next_migration(status))
        ends_at = min(deadline, status.now + seconds)
        if self._lockstep:
            until = self._round_end(status) if status.at_bound.any() else self._next_stop(status.slowest)
            marks = self._marks(status.slowest, until)
        else:
            until, marks = ENDLESS, self._marks(int(status.now / TICK), int(ends_at / TICK))
        edges = (
            draw_matrix(self._settings.seed, matrices, self._islands, self._density) if migrates else NO_EDGES
        )
        most_sources = int(np.bincount(edges[:, 1]).max()) if len(edges) else 0
        instruction = Instruction(
            Action.EVOLVE, until, marks[0] if marks else 0, len(marks), len(edges), most_sources, ends_at
        )
        return instruction, edges if migrates else None

    def _round_end(self, status: RoundStatus) -> int:
        """The end of the round in which an island reached the lower bound."""
        first = int(status.generations[status.at_bound].min())
        return self._next_stop(first - 1) if first > self.migrated_at else first

    def _next_stop(self, generation: int) -> int:
        """Islands also meet at each power of two, to learn of the lower bound where migrations are rare."""
        doubling = max(32, 1 << generation.bit_length())
        stops = [_or_endless(self._settings.generations)]
        if self._density:
            stops.append((generation // self._interval + 1) * self._interval)
        if not self._density or doubling < self._interval:
            stops.append(doubling)
        return min(stops)

    def _is_time_to_migrate(self, status: RoundStatus) -> bool:
        if not self._lockstep:
            return self._seconds_owed(status) <= 0 and self._generations_owed(status) <= 0
        slowest = status.slowest
        return slowest % self._interval == 0 and slowest > self.migrated_at and not status.at_bound.any()

    def _seconds_owed(self, status: RoundStatus) -> float:
        last = (self._last_migration or status).now
        return last + max(self._shortest, _SHARE_OF_RUN * last) - status.now

    def _generations_owed(self, status: RoundStatus) -> float:
        done = status.generations - (self._last_migration or status).generations
        return DEFAULT_INTERVAL - float(done.mean())

    def _to_next_migration(self, status: RoundStatus) -> float:
        # The pace of an early round says little, and a short run should soon learn of the lower bound.
        cautious = max(self._shortest, status.now / 4)
        if not self._density:
            return cautious
        by_generations = 1.1 * self._generations_owed(status) * self._generation_seconds
        return max(self._seconds_owed(status), min(cautious, by_generations), self._shortest / 2)

    def _longest_round(self) -> float:
        """Bounds how late the other islands learn of a signal to one of them."""
        return max(min(3.0, _GENERATIONS_PER_ROUND * self._generation_seconds), 0.5, self._shortest)

    def _measure_pace(self, status: RoundStatus) -> None:
        before = self._previous or status
        self._last_migration = self._last_migration or status
        if (done := float((status.generations - before.generations).mean())) > 0:
            self._generation_seconds = (status.now - before.now) / done
        self._previous = status

    def _marks(self, after: int, last: int) -> list[int]:
        marks = []
        while (after := next_mark(after, self._islands)) <= last:
            marks.append(after)
        return marks


def _or_endless(generations: int | None) -> int:
    return ENDLESS - 1 if generations is None else min(generations, ENDLESS - 1)
