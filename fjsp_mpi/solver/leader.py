"""Rank 0's loop: it plans each round, plays its own island's part in it, and saves the run."""

import math
import time
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.cluster import allocation
from fjsp_mpi.cluster.signals import name_as_sent
from fjsp_mpi.parallel import messages
from fjsp_mpi.parallel.messages import Order, Task
from fjsp_mpi.parallel.migration import NO_EDGES, Edges, arrival_order
from fjsp_mpi.results import logs
from fjsp_mpi.results.run import FINISHING_REASONS, Run
from fjsp_mpi.search.island import Chromosomes
from fjsp_mpi.search.layout import UNFIT
from fjsp_mpi.solver.checkpoint_timer import Cadence
from fjsp_mpi.solver.collect_results import IslandFailed, verified_schedule
from fjsp_mpi.solver.island_results import receive_parcels
from fjsp_mpi.solver.preflight import Brief
from fjsp_mpi.solver.request import Progress, SaveError
from fjsp_mpi.solver.round_planner import Planner, Standing
from fjsp_mpi.solver.run_recorder import Keeper
from fjsp_mpi.solver.worker import Worker

_NEGLIGIBLE_SECONDS = 0.25
_LARGEST_RESERVE = 0.3  # of the time limit


def lead(worker: Worker, brief: Brief, scales: Mapping[str, float], inherited: Chromosomes) -> Run | None:
    """None if an island failed. The other ranks are dismissed, also after an error."""
    run = None
    try:
        with suppress(IslandFailed):
            run = _Leader(worker, brief, scales, inherited).run()
    except Exception:  # not a second Ctrl-C, which may strike inside an exchange and must abort instead
        worker.hear(Order(Task.END))
        raise
    worker.hear(Order(Task.END))
    return run


class _Leader:
    def __init__(
        self, worker: Worker, brief: Brief, scales: Mapping[str, float], inherited: Chromosomes
    ) -> None:
        self._worker, self._brief, self._clock = worker, brief, worker.clock
        world, request = worker.world, brief.request
        position = brief.checkpoint.position if brief.checkpoint else None
        self._planner = Planner(
            brief.settings, world.size, world.crowding, position.migrated_at if position else 0
        )
        self._reports = self._round(Order(Task.EVOLVE), NO_EDGES)
        self._keeper = Keeper(brief, world, scales, inherited, self._latest)
        self._stop_at = self._allocation_deadline()
        self._schedule_seconds = self._time_one_schedule()
        self._began = self._clock.now()
        self._cadence = Cadence(
            request.checkpoint_every, self._began, request.checkpoints and bool(brief.path)
        )
        self._callback_error: Exception | None = None

    def run(self) -> Run:
        while (reason := self._stop_reason(standing := self._standing())) is None:
            if self._cadence.is_due(standing.now, min(self._limit_at, self._stop_at)):
                self._checkpoint()
                standing = self._standing()
            self._next_round(standing)
        self._note_timings()
        # Whoever stopped us may soon kill us: first make the run safe, then spend time on the trade-offs.
        if reason not in FINISHING_REASONS and self._is_archive_dear and self._brief.path:
            with suppress(SaveError):
                self._save(reason, trade_offs=False)
        run = self._save(reason, trade_offs=True)
        if self._callback_error is not None:
            raise self._callback_error
        return run

    def _next_round(self, standing: Standing) -> None:
        deadline = min(self._limit_at, self._stop_at, max(self._cadence.due_at, standing.now + messages.TICK))
        order, edges = self._planner.plan(standing, deadline, self._keeper.migrations.total_matrices)
        self._reports = self._round(order, NO_EDGES if edges is None else edges)
        lines = self._worker.layout.marked_lines(self._reports, order)
        self._keeper.history.add(order.marks(len(lines)), lines, self._latest)
        if edges is not None:
            counts = self._worker.layout.accepted_counts(self._reports, order)
            accepted = counts[edges[:, 1], arrival_order(edges)]
            self._keeper.migrations.add(standing.generations[edges[:, 0]], edges, accepted)

    def _round(self, order: Order, edges: Edges) -> NDArray[np.float64]:
        reports = self._worker.run_round(*self._worker.hear(order, edges))
        if reports[:, messages.FAILED].any():
            raise IslandFailed
        return reports

    def _standing(self) -> Standing:
        if (limit := self._brief.settings.time_limit) and self._closing_seconds > _NEGLIGIBLE_SECONDS:
            self._clock.reserve = max(
                self._clock.reserve, min(self._closing_seconds, _LARGEST_RESERVE * limit)
            )
        at_bound = self._reports[:, messages.AT_BOUND] > 0
        return Standing(self._latest[:, logs.GENERATION], at_bound, self._clock.now())

    def _stop_reason(self, standing: Standing) -> str | None:
        asked_to_stop = self._tell_progress(standing)
        if reason := self._planner.finished(standing, self._clock.reserve):
            return reason
        if caught := int(self._reports[:, messages.SIGNAL].max()):
            return name_as_sent(caught)
        if standing.now + 2 * max(self._cadence.last_cost, self._closing_seconds) >= self._stop_at:
            return "wall_time"
        return "callback" if asked_to_stop else None

    def _tell_progress(self, standing: Standing) -> bool:
        listener, settings = self._brief.request.on_progress, self._brief.settings
        if listener is None:
            return False
        lines = self._keeper.history.latest
        best = lines[lines[:, logs.BEST].argmin()].tolist()
        generation = int(standing.generations.min())
        by_time = self._clock.spent() / (settings.time_limit or math.inf)
        by_generations = 0.0 if settings.generations is None else generation / max(1, settings.generations)
        progress = Progress(
            seconds=standing.now,
            generation=generation,
            evaluations=int(lines[:, logs.EVALUATIONS].sum()),
            stage=int(self._latest[:, logs.STAGE].min()),
            fitness=best[logs.BEST],
            objectives=logs.by_name(best[len(logs.COLUMNS) :]),
            done=min(1.0, max(by_time, by_generations)),
        )
        try:
            return bool(listener(progress))
        except Exception as error:  # raised again once the run is saved
            self._callback_error = error
            return True

    def _checkpoint(self) -> None:
        began = self._clock.now()
        self._note_timings()
        try:
            # A run file holds a valid schedule, so there is none until one fits the open hours.
            if self._latest[:, logs.MAKESPAN].min() < UNFIT:
                self._save(None, trade_offs=not self._is_archive_dear)
        except SaveError as error:
            self._brief.request.on_warning(f"{error} The search goes on, and the file stays as it was.")
        self._cadence.note(began, self._clock.now())

    def _save(self, reason: str | None, trade_offs: bool) -> Run:
        self._worker.hear(Order(Task.HAND_IN))
        parcels = receive_parcels(self._worker.world, self._worker.parcel())
        return self._keeper.save(parcels, reason, self._planner.migrated_at, trade_offs)

    def _note_timings(self) -> None:
        self._keeper.session["seconds"] = {
            "rounds": self._clock.now() - self._began,
            "evolving": float(self._reports[:, messages.BUSY_SECONDS].mean()),
            "checkpoints": self._cadence.total_cost,
        }

    def _allocation_deadline(self) -> float:
        left = allocation.seconds_left()
        return math.inf if left is None else self._clock.now() + left - allocation.safety_margin(left)

    def _time_one_schedule(self) -> float:
        """Also shows at the start, and not after hours, if kernels and verifier disagree on this shop."""
        began = time.thread_time()  # not wall time: other ranks may take turns on this core now, but not then
        if self._latest[0, logs.MAKESPAN] < UNFIT:
            verified_schedule(self._brief, self._worker.island.champion())
        return time.thread_time() - began

    @property
    def _latest(self) -> logs.Lines:
        return self._reports[:, self._worker.layout.latest]

    @property
    def _limit_at(self) -> float:
        return (self._brief.settings.time_limit or math.inf) - self._clock.reserve

    @property
    def _closing_seconds(self) -> float:
        """An estimate of the time that it takes to decode and verify all the results."""
        trade_offs = min(
            self._brief.settings.archive_size, float(self._reports[:, messages.TRADE_OFFS].sum())
        )
        return (1 + trade_offs) * self._schedule_seconds

    @property
    def _is_archive_dear(self) -> bool:
        return self._closing_seconds - self._schedule_seconds > _NEGLIGIBLE_SECONDS
