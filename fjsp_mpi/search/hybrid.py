"""`hybrid`: its kernels for one island, and the budget that each generation plans for."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi._kernels.genetic import random_starts
from fjsp_mpi._kernels.hybrid import dispatching, memetic, polishing, portfolio, rollouts
from fjsp_mpi._kernels.local_search import annealing, list_annealing, tabu
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.search import hybrid_methods as methods
from fjsp_mpi.search.defaults import generation_work, seeding_generations
from fjsp_mpi.search.engine import MOVE_STATISTICS, Engine
from fjsp_mpi.search.tables import Chromosomes, Tables
from fjsp_mpi.search.timing_needs import timing_flags

_FIRST_CYCLE = 64  # generations


class HybridEngine(Engine):
    kernel: memetic.Memetic
    working_layout = 2

    def __init__(self, tables: Tables, settings: Settings, rank: int) -> None:
        super().__init__(tables, settings, rank)
        parts, kernels = settings.hybrid, (self.shop, self.stream, self.decoder)
        self.work = generation_work(tables)
        self.starts = random_starts.RandomStarts(self.shop, self.stream, False)
        self.annealer = annealing.Annealer(
            *kernels, self.archive, methods.move_priors(tables), settings.delays
        )
        self.tabu = lister = dispatcher = roller = None
        if parts.tabu_search and methods.suits_tabu_search(settings, tables):
            self.tabu = tabu.Tabu(*kernels, methods.tabu_dues(settings, tables))
        if parts.annealing and methods.suits_list_annealing(settings, tables):
            lister = list_annealing.ListAnnealer(*kernels, self.annealer.costs)
            lister = lister if lister.line.stage_count else None
        if parts.dispatching:
            dispatcher = dispatching.Dispatcher(self.shop, self.stream, timing_flags(settings, tables))
            roller = rollouts.Rollouts(*kernels, dispatcher)
        racers = {
            "rollouts": roller,
            "list_annealing": lister,
            "tabu_search": self.tabu,
            "short_annealing": parts.annealing,
        }
        is_exact = self.tabu is not None and methods.tabu_is_exact(settings, tables)
        self.polisher = polishing.Polisher(
            self.shop, self.annealer, self.tabu, lister, roller, parts, is_exact
        )
        self.portfolio = portfolio.Portfolio(
            self.shop, [name for name in racers if racers[name]], parts.relinking, is_exact
        )
        self.kernel = memetic.Memetic(
            *kernels, self.archive, dispatcher, self.polisher, self.portfolio, settings.population or 2,
            self.work, parts.diversity,
        )  # fmt: skip
        self.kernel.elite.traits_array[:, :-1] = 0.4
        self._first_tick: tuple[int, float] | None = None

    @property
    def batch(self) -> int:
        return max(1, 3_000_000 // self.work)

    def create(self, chromosomes: Chromosomes) -> None:
        self.starts.fill(chromosomes)
        self.decoder.decode_all(chromosomes, True)

    def set_weights(self, weights: NDArray[np.float64]) -> None:
        super().set_weights(weights)
        self.annealer.set_weights(weights)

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
            if self.annealer.mismatches or (self.tabu and self.tabu.mismatches):  # counted in debug builds
                raise AssertionError("an incremental value differs from a full evaluation")
        return count

    def admit(self, migrant: Chromosomes) -> bool:
        return self.kernel.admit(migrant, self.stage)

    def working_state(self) -> dict[str, NDArray[Any]]:
        kernel = self.kernel
        return {
            "current": self.polisher.current_array,
            "run": self.polisher.run_array,
            "standing": self.portfolio.standing_array,
            "methods": self.portfolio.tally_array,
            "progress": kernel.progress_array,
            "traits": kernel.elite.traits_array,
            "polished": kernel.elite.polished_array,
            "moves": self.annealer.tally_array,
        }

    def move_statistics(self) -> NDArray[Any]:
        labels = [
            *(("method", name) for name in portfolio.METHODS),
            *(("breeding", name) for name in portfolio.BREEDINGS),
            *(("move", name) for name in (*annealing.MOVES, "optimal_timing")),
        ]
        tallies = [*self.portfolio.tally_array.tolist(), *self.annealer.tally_array.tolist()]
        counts = [(tried, accepted, improved, work) for tried, accepted, improved, work, *_ in tallies]
        return np.array([(*label, *row) for label, row in zip(labels, counts, strict=True)], MOVE_STATISTICS)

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
