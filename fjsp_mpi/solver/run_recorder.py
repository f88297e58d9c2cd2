"""Rank 0's books: the logs of a run, and the run file that is made from them."""

from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.parallel.world import World
from fjsp_mpi.results.checkpoint import Position, write_position, write_states
from fjsp_mpi.results.logs import HistoryLog, Lines, MigrationLog
from fjsp_mpi.results.run import Run
from fjsp_mpi.results.writer import RunWriter, write_run
from fjsp_mpi.search.island import Chromosomes
from fjsp_mpi.solver.collect_results import Harvest
from fjsp_mpi.solver.preflight import Brief
from fjsp_mpi.solver.provenance import describe_session, with_session
from fjsp_mpi.solver.request import SaveError


class Keeper:
    def __init__(
        self, brief: Brief, world: World, scales: Mapping[str, float], inherited: Chromosomes, latest: Lines
    ) -> None:
        self.session = describe_session(world, brief.request.provenance)
        self._brief, self._islands, self._scales, self._inherited = brief, world.size, scales, inherited
        self._writer = RunWriter(brief.path, brief.shop) if brief.path else None
        self._earlier = brief.checkpoint.run if brief.checkpoint else None
        self.history = self._history_log(latest)
        self.migrations = MigrationLog(self._earlier.migrations if self._earlier else None)

    def save(
        self, parcels: Iterator[NDArray[Any]], reason: str | None, migrated_at: int, trade_offs: bool
    ) -> Run:
        """Takes every parcel, whatever happens. If the file cannot be written, the old one stays."""
        harvest = Harvest(self._brief, self._inherited)
        states = harvest.states(parcels)
        run = None
        try:
            if self._writer is None:
                return self._run(harvest, states, reason, trade_offs)
            with self._writer.new_version() as file:
                if self._brief.request.checkpoints:
                    write_states(file, self._islands, states)
                    write_position(file, self._position(migrated_at))
                run = self._run(harvest, states, reason, trade_offs)
                write_run(file, run)
            return run
        except OSError as error:
            run = run or self._run(harvest, states, reason, trade_offs)
            raise SaveError(
                f"{self._brief.path}: cannot be written ({error.strerror or error}).", run
            ) from None
        finally:
            deque(parcels, maxlen=0)

    def _run(
        self, harvest: Harvest, states: Iterator[NDArray[Any]], reason: str | None, trade_offs: bool
    ) -> Run:
        deque(states, maxlen=0)
        best, archive = harvest.results(trade_offs)
        session = {**self.session, "stop_reason": reason}
        return Run(
            shop=self._brief.shop,
            settings=self._brief.settings,
            provenance=with_session(self._earlier.provenance if self._earlier else {}, session),
            history=self.history.history(),
            migrations=self.migrations.migrations(),
            best=best,
            fitness=float(harvest.champion["fitness"][0]),
            scales=self._scales,
            archive=archive,
            lower_bound=self._brief.lower_bound,
            stop_reason=reason,
            islands=self._islands,
            path=self._brief.path,
        )

    def _position(self, migrated_at: int) -> Position:
        inherited = np.frombuffer(self._inherited.tobytes(), np.uint8)
        return Position(len(self.history.rows), self.history.pending, migrated_at, inherited)

    def _history_log(self, latest: Lines) -> HistoryLog:
        checkpoint = self._brief.checkpoint
        if checkpoint is None or checkpoint.position is None:
            return HistoryLog(latest)
        history, position = checkpoint.run.history, checkpoint.position
        if checkpoint.run.islands == self._islands:
            return HistoryLog.resumed(history, position.history_rows, position.pending, latest)
        return HistoryLog.resumed(history, len(history.best), {}, latest)
