"""`hybrid`: which local searches and moves suit a shop and its objectives, and how they are paced."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi._kernels.genetic import random_starts
from fjsp_mpi._kernels.hybrid import memetic
from fjsp_mpi.model.features import Feature
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.search.defaults import generation_work, seeding_generations
from fjsp_mpi.search.engine import Engine
from fjsp_mpi.search.fitness import weighted
from fjsp_mpi.search.layout import (
    CLOSE_WAITS,
    GATHER_SUBLOTS,
    KEEP_STARTS,
    PARTS_JUST_IN_TIME,
    TO_DUE_DATES,
    WITHIN_MAKESPAN,
)
from fjsp_mpi.search.tables import Chromosomes, Tables

_FIRST_CYCLE = 64
_TABU_FEATURES = {
    Feature.QUANTITIES,
    Feature.SETUPS,
    Feature.DETACHED_SETUPS,
    Feature.LAGS,
    Feature.RELEASES,
    Feature.SUBLOTS,
    Feature.ASSEMBLIES,
    Feature.OUTSOURCING,
    Feature.DUE_DATES,
    Feature.CLOSED_PERIODS,
    Feature.INTERRUPTIBLE,
    Feature.EARLIER_PLAN,
    Feature.CANCELLED_JOBS,
}


class HybridEngine(Engine):
    kernel: memetic.Memetic

    def __init__(self, tables: Tables, settings: Settings, rank: int) -> None:
        super().__init__(tables, settings, rank)
        suits_tabu = self.makespan_only and tables.features <= _TABU_FEATURES
        parts = replace(settings.hybrid, tabu_search=settings.hybrid.tabu_search and suits_tabu)
        self.work = generation_work(tables)
        self.starts = random_starts.RandomStarts(self.shop, self.stream, False)
        timing_flags = self._timing_flags()
        self.kernel = memetic.Memetic(
            self.shop, self.stream, self.decoder, self.archive, parts, settings.population or 2, self.work,
            self._edit_odds(timing_flags), timing_flags,
        )  # fmt: skip
        self.kernel.elite.traits_array[...] = 0.4
        self._first_tick: tuple[int, float] | None = None

    @property
    def batch(self) -> int:
        return max(1, 3_000_000 // self.work)

    def create(self, chromosomes: Chromosomes) -> None:
        self.starts.fill(chromosomes)
        self.decoder.decode_all(chromosomes, True)

    def set_weights(self, weights: NDArray[np.float64]) -> None:
        super().set_weights(weights)
        self.kernel.annealer.set_weights(weights)

    def stage1_is_over(self, generation: int, spent: float) -> bool:
        return generation >= seeding_generations(self.tables) or (generation > 0 and spent > 0.4)

    def enter_stage(self, stage: int) -> None:
        self.stage = stage

    def evolve(
        self, generation: int, count: int, deadline: float, good_enough: float, spent: float | None
    ) -> int:
        if spent is None:  # a generation that is cut short would not repeat
            deadline = math.inf
        for done in range(count):
            if self.population["fitness"].min() <= good_enough:
                return done
            pace = self._cycle(generation + done) if spent is None else self._timed(generation + done, spent)
            self.kernel.generation(self.stage, pace[0] * self.work, pace[1], good_enough, deadline)
            if self.kernel.tabu.mismatches or self.kernel.annealer.mismatches:  # counted in debug builds
                raise AssertionError("an incremental value differs from a full evaluation")
        return count

    def admit(self, migrant: Chromosomes) -> bool:
        return self.kernel.admit(migrant, self.stage)

    def working_state(self) -> dict[str, NDArray[Any]]:
        kernel = self.kernel
        return {
            "current": kernel.current_array,
            "progress": kernel.progress_array,
            "traits": kernel.elite.traits_array,
            "polished": kernel.elite.polished_array,
        }

    @staticmethod
    def _cycle(generation: int) -> tuple[float, float]:
        """The generations to plan for, and the share of them that is done.

        A run that is extended must equal a longer one, so the plan cannot depend on the generation budget.
        Instead the search converges again and again, each time over twice as many generations.
        """
        length = _FIRST_CYCLE << (generation // _FIRST_CYCLE + 1).bit_length() - 1
        return length, (generation + _FIRST_CYCLE - length) / length

    def _timed(self, generation: int, spent: float) -> tuple[float, float]:
        """As `_cycle`, for one convergence over the whole time limit, at the speed seen so far."""
        self._first_tick = self._first_tick or (generation, spent)
        first_generation, first_spent = self._first_tick
        if generation == first_generation or spent <= first_spent:
            return (self.settings.time_limit or 0) * 1e9 / self.work, spent
        return (generation - first_generation) / (spent - first_spent), spent

    def _timing_flags(self) -> int:
        """The kinds of waiting that some objective can gain from."""
        names = weighted(self.settings)
        flags = TO_DUE_DATES | WITHIN_MAKESPAN if self.earliness_counts else 0
        if any(name.endswith("flowtime") for name in names):
            flags |= CLOSE_WAITS | PARTS_JUST_IN_TIME
        if any(name.endswith("separation") for name in names) and self.tables.has_sublots:
            flags |= GATHER_SUBLOTS
        return (flags if self.settings.delays else 0) | KEEP_STARTS * ("stability" in names)

    def _edit_odds(self, timing_flags: int) -> dict[str, float]:
        flexible, setups = self.tables.mean_options > 1, self.tables.has_setups
        return {
            "move_earlier": 3,
            "move_later": 1.5,
            "change_machine": 3 * flexible,
            "trade_machines": 1.5 * flexible,
            "join_family": 1.5 * setups,
            "move_run": 0.7 if setups else 0.3,
            "reinsert_job": 1,
            "replan_window": 0.7 * flexible,
            "resize_sublots": 2 * self.tables.has_sublots,
            "split_or_merge": 1 * self.tables.has_sublots,
            "change_delay": 0.4 * bool(timing_flags & ~KEEP_STARTS),
            "change_timing": 0.05 * bool(timing_flags),
        }
