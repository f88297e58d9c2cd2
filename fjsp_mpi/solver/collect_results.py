"""From the islands' results to verified schedules, on rank 0."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.errors import FjspError
from fjsp_mpi.model.objectives import objective_names
from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.verifier import verify
from fjsp_mpi.results.run import Archive
from fjsp_mpi.results.schedule_table import schedule_to_table, table_dtype
from fjsp_mpi.search.pareto_front import merge_fronts
from fjsp_mpi.search.tables import Chromosomes
from fjsp_mpi.search.to_schedule import schedule_of
from fjsp_mpi.solver.island_results import joined
from fjsp_mpi.solver.preflight import PreparedRun


class IslandFailed(Exception):
    """Ends rank 0's rounds. The error itself is raised by the rank that met it."""


class ResultCollector:
    """The best chromosome and the Pareto front over all islands. Ties go to the lowest rank."""

    def __init__(self, prepared: PreparedRun, inherited: Chromosomes) -> None:
        self._prepared = prepared
        self.champion = inherited[:1]
        self._front = inherited[1:]
        self.moves: list[NDArray[Any]] = []
        """Each island's move statistics of this session, in rank order."""
        self._failed = False

    def states(self, batches: Iterable[NDArray[Any]]) -> Iterator[NDArray[Any]]:
        """Takes the chromosomes and the moves out of the islands' results, and passes their states on."""
        for batch in batches:
            for rows, count in zip(batch["rows"], batch["count"], strict=True):
                self._failed |= count == 0
                if count and not (self.champion["fitness"] <= rows["fitness"][0]).any():
                    self.champion = rows[:1].copy()
                if len(rows) > 1 and count:
                    self._front = self._merged(joined(self._front, rows[1:count]))
            self.moves.extend(batch["moves"].copy())
            yield batch["state"]

    def results(self, with_front: bool) -> tuple[Schedule, Archive]:
        if self._failed:
            raise IslandFailed
        front = self._front if with_front else self._front[:0]
        dtype = table_dtype(self._prepared.shop)
        tables, values = [], []
        for index in range(len(front)):
            schedule = verified_schedule(self._prepared, front[index : index + 1])
            tables.append(schedule_to_table(schedule, dtype))
            values.append(schedule.objectives)
        names = objective_names(self._prepared.shop)
        objectives = {name: np.array([entry[name] for entry in values], np.float64) for name in names}
        return verified_schedule(self._prepared, self.champion), Archive(
            front["fitness"].copy(), objectives, tables
        )

    def _merged(self, rows: Chromosomes) -> Chromosomes:
        return merge_fronts(self._prepared.tables, self._prepared.settings, rows)


def verified_schedule(prepared: PreparedRun, chromosome: Chromosomes) -> Schedule:
    schedule = schedule_of(prepared.tables, prepared.shop, chromosome)
    if violations := verify(prepared.shop, schedule):
        raise FjspError(
            f"the search gave a schedule that the verifier rejects, so it was not written: {violations[0]}. "
            "This is a fault in fjsp-mpi. Please report it, with the shop and the settings."
        )
    return schedule
