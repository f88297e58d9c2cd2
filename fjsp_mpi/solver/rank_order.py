"""Compares schedules rank by rank, from their objectives. One fitness has too few digits to do it exactly."""

from collections.abc import Iterable

import numpy as np

from fjsp_mpi.model.settings import Settings
from fjsp_mpi.search.fitness import NAMES
from fjsp_mpi.search.tables import Chromosomes

_RELATIVE_ROUNDING, _ABSOLUTE_ROUNDING = 1e-12, 1e-9  # as the Pareto archive allows


class RankOrder:
    """`scales` are in the kernels' order. Rows keep their order."""

    def __init__(self, settings: Settings, scales: Iterable[float]) -> None:
        scale_of = dict(zip(NAMES, scales, strict=False))
        self._ranks = []
        for rank in settings.ranks:
            scaled = {NAMES.index(name): weight * scale_of[name] for name, weight in rank.items() if weight}
            weights = np.array(list(scaled.values()))
            self._ranks.append((list(scaled), weights / weights.max()))

    def best(self, rows: Chromosomes) -> Chromosomes:
        """The first row that no other beats."""
        return self._unbeaten(rows, len(self._ranks))[:1]

    def finalists(self, rows: Chromosomes) -> Chromosomes:
        """The rows that no other beats before the last rank. With one rank, these are all."""
        return self._unbeaten(rows, len(self._ranks) - 1)

    def _unbeaten(self, rows: Chromosomes, ranks: int) -> Chromosomes:
        for columns, weights in self._ranks[:ranks]:
            values = rows["objectives"][:, columns] @ weights
            rows = rows[values <= values.min(initial=np.inf) * (1 + _RELATIVE_ROUNDING) + _ABSOLUTE_ROUNDING]
        return rows
