"""The setting `front`: the search takes turns with other weights, so that it covers the whole Pareto front.

A *cycle* gives a turn to each objective nearly alone, and then some turns to mixes. Each cycle is twice as
long as the one before, so a run of any length has seen all of the front. A turn starts from the schedules
that suit its weights best. Its weights hold only inside `evolve`: outside, every fitness is the run's own,
and the archive holds the best schedule.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.model.settings import Settings
from fjsp_mpi.search.engine import Engine
from fjsp_mpi.search.fitness import NAMES, weighted
from fjsp_mpi.search.genetic import GeneticEngine
from fjsp_mpi.search.hybrid import HybridEngine
from fjsp_mpi.search.layout import UNFIT
from fjsp_mpi.search.tables import Chromosomes, Tables

_MIXES = 4  # per cycle
_FIRST_TURN = 4  # generations
_TIMED_CYCLES = 3
_LEAST_SHARE = 0.01  # so that the other objectives break ties
_GOLDEN = (math.sqrt(5) - 1) / 2


class _Sweep(Engine):
    def __init__(self, tables: Tables, settings: Settings, rank: int) -> None:
        super().__init__(tables, settings, rank)
        self._island = rank
        self._compared = [NAMES.index(name) for name in weighted(settings)]
        self._own_weights = np.zeros(tables.objective_count)
        # `turn` counts from 1 by the budget, and `taken` only those that the clock did not skip.
        self._sweep = np.zeros(
            1, [("turn", "i8"), ("taken", "i8"), ("weights", "f8", self._own_weights.shape)]
        )
        self._turn_length, self._turn_spent = 1.0, 0.0
        """In generations, or under a time limit as a share of it; and the share of the turn that is over."""

    @property
    def batch(self) -> int:
        return 1

    def set_weights(self, weights: NDArray[np.float64]) -> None:
        self._own_weights = weights.copy()
        super().set_weights(weights)

    def working_state(self) -> dict[str, NDArray[Any]]:
        return {**super().working_state(), "sweep": self._sweep}

    def evolve(
        self, generation: int, count: int, deadline: float, good_enough: float, spent: float | None
    ) -> int:
        best = self._front[[self._front["fitness"].argmin()]]
        turn = self._locate(generation, spent)
        is_new = turn != self._sweep["turn"][0]
        if is_new:
            self._sweep["weights"] = self._next_weights()
            self._sweep["turn"], self._sweep["taken"] = turn, self._sweep["taken"] + 1
        self._weigh(self._sweep["weights"][0])
        if is_new:
            self._begin_turn()
        done: int = super().evolve(generation, count, deadline, good_enough, spent)  # type: ignore[safe-super]
        found = self.population[[self.population["fitness"].argmin()]]
        self._weigh(self._own_weights)
        self.decoder.weigh_all(found)
        for rows in (found, self.population[[self.population["fitness"].argmin()]], best):
            self.archive.offer_all(rows)
        return done

    def admit(self, migrant: Chromosomes) -> bool:
        """It has reached the archive, which is where the next turn looks."""
        return bool((self._front["objectives"] == migrant["objectives"]).all(axis=1).any())

    @property
    def _front(self) -> Chromosomes:
        return self.archive.entries[: self.archive.filled[0]]

    def _weigh(self, weights: NDArray[np.float64]) -> None:
        super().set_weights(weights)
        self.decoder.weigh_all(self.population)
        self.decoder.weigh_all(self._front)

    def _locate(self, generation: int, spent: float | None) -> int:
        """The turn at this point of the budget."""
        turns = len(self._compared) + _MIXES
        first = _FIRST_TURN if spent is None else 1 / (turns * (2**_TIMED_CYCLES - 1))
        position = (generation if spent is None else max(0.0, spent)) / first
        cycle = int(position // turns + 1).bit_length() - 1
        turn, self._turn_spent = divmod((position - turns * (2**cycle - 1)) / 2**cycle, 1)
        self._turn_length = first * 2**cycle
        return 1 + cycle * turns + int(turn)

    def _next_weights(self) -> NDArray[np.float64]:
        """Each objective counts by its range on the front so far, or else as in the run's fitness."""
        values = self._front["objectives"][:, self._compared]
        values, own = values[values[:, 0] < UNFIT], self._own_weights[self._compared]
        ranges = np.ptp(values, axis=0) if len(values) else 0 * own
        mix = self._shares() * (1 / ranges if (ranges > 1e-9).all() else own)
        weights = np.zeros_like(self._own_weights)
        weights[self._compared] = mix / mix.max()
        return weights

    def _shares(self) -> NDArray[np.float64]:
        count = len(self._compared)
        cycle, turn = divmod(int(self._sweep["taken"][0]), count + _MIXES)
        if turn < count:
            return np.where(np.arange(count) == (turn + self._island) % count, 1.0, _LEAST_SHARE)
        # Multiples of the golden ratio spread evenly, however many are taken. Islands start far apart.
        step = _GOLDEN * (cycle * _MIXES + turn - count) + math.sqrt(2) * self._island + 0.5
        cuts = [step % 1, *(self.stream.below(1000) / 1000 for _ in range(count - 2))]
        shares: NDArray[np.float64] = np.diff([0, *sorted(cuts), 1]) + _LEAST_SHARE
        return shares

    def _begin_turn(self) -> None:
        """The front's best schedules under the new weights replace the worse half of the population."""
        best = np.argsort(self._front["fitness"], kind="stable")[: len(self.population) // 2]
        worst = np.argsort(-self.population["fitness"], kind="stable")[: len(best)]
        self.population[worst] = self._front[best]


class GeneticSweep(_Sweep, GeneticEngine):
    pass


class HybridSweep(_Sweep, HybridEngine):
    """It converges once in each turn."""

    def _begin_turn(self) -> None:
        if self.stage == 2:  # stage 1 evolves dispatching rules, and each member stands for its own
            super()._begin_turn()
            self.kernel.start_again()

    def _cycle(self, generation: int) -> tuple[float, float]:
        return self._turn_length, self._turn_spent

    def _timed(self, generation: int, spent: float) -> tuple[float, float]:
        return super()._timed(generation, spent)[0] * self._turn_length, self._turn_spent
