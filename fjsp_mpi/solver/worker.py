"""One rank's island, carrying out rank 0's orders."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_mpi.cluster.signals import StopSignals
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.parallel import messages
from fjsp_mpi.parallel.messages import Order, Task
from fjsp_mpi.parallel.migration import NO_EDGES, Edges, neighbours, travel
from fjsp_mpi.parallel.world import World
from fjsp_mpi.results.logs import COLUMNS
from fjsp_mpi.search.island import Island
from fjsp_mpi.solver.island_results import pack_parcel, parcel_dtype
from fjsp_mpi.solver.run_clock import Clock


class Worker:
    """An error of the island is kept in `failure` and reported. The rank still plays its part in every
    exchange, with blanks, so that none of the others waits for ever."""

    def __init__(
        self, world: World, island: Island, settings: Settings, clock: Clock, signals: StopSignals
    ) -> None:
        self.world, self.island, self.clock = world, island, clock
        self.failure: Exception | None = None
        self._signals = signals
        self._busy_seconds = 0.0
        self._trade_offs, self._count_again_at = 0, 0.0
        self._archive_size = settings.archive_size if len(settings.objectives or ()) > 1 else 0
        chromosome = island.champion().dtype
        self.layout = messages.ReportLayout(len(COLUMNS) + chromosome["objectives"].shape[0])
        self._no_migrants = np.zeros(settings.migration.migrants or 0, chromosome)
        self.parcel_dtype = parcel_dtype(chromosome, self._archive_size, island.state())

    def follow(self) -> None:
        """What every rank but 0 does until the run ends."""
        while True:
            order, edges = self.hear(Order(Task.END))
            if order.task == Task.END:
                return
            if order.task == Task.EVOLVE:
                self.run_round(order, edges)
            else:
                self.world.exchange([(0, self.parcel())], [])

    def hear(self, order: Order, edges: Edges = NO_EDGES) -> tuple[Order, Edges]:
        """Rank 0's order and matrix."""
        buffer = order._replace(now=self.clock.now(), reserve=self.clock.reserve).packed()
        self.world.broadcast(buffer)
        if self.world.rank > 0:
            order = Order.unpacked(buffer)
            self.clock.follow(order.now)
            self.clock.reserve = order.reserve
            edges = np.empty((order.edge_count, 2), np.int32)
        if order.edge_count:
            self.world.broadcast(edges)
        return order, edges

    def run_round(self, order: Order, edges: Edges) -> NDArray[np.float64]:
        """Migrates, evolves and reports. Rank 0 gets all reports."""
        report = self.layout.blank(order)
        if len(edges):
            self._migrate(edges, self.layout.accepted_counts(report, order))
        with self._guard():
            if self.failure is None:
                self._evolve(order, self.layout.marked_lines(report, order))
                report[self.layout.latest] = self._line()
                report[messages.AT_BOUND] = self.island.at_bound
                report[messages.TRADE_OFFS] = self._count_trade_offs()
        report[messages.FAILED] = self.failure is not None
        report[messages.SIGNAL] = self._signals.caught
        report[messages.BUSY_SECONDS] = self._busy_seconds
        return self.world.gather(report)

    def parcel(self) -> NDArray[Any]:
        with self._guard():
            return pack_parcel(self.island, self.parcel_dtype)
        return np.zeros(1, self.parcel_dtype)

    def _migrate(self, edges: Edges, accepted: NDArray[np.float64]) -> None:
        sources, destinations = neighbours(edges, self.world.rank)
        emigrants = self._no_migrants
        if destinations:
            with self._guard():
                emigrants = np.ascontiguousarray(self.island.emigrants())
        arrivals = travel(self.world, emigrants, sources, destinations)
        with self._guard():
            for index, rows in enumerate(arrivals):
                # The blanks of a failed island are no chromosomes, and must not reach the kernels.
                accepted[index] = self.island.immigrate(rows) if rows.view(np.uint8).any() else 0

    def _evolve(self, order: Order, lines: NDArray[np.float64]) -> None:
        island = self.island
        for index, mark in enumerate(order.marks(self.world.size)):
            if order.until == messages.ENDLESS:
                self._evolve_until(order.until, mark * messages.TICK)
                reached = self.clock.now() >= mark * messages.TICK
            elif mark <= island.generation:
                continue  # taken in an earlier round, which the clock cut short
            else:
                self._evolve_until(mark, order.ends_at)
                reached = island.generation == mark
            if not (reached or island.at_bound):
                return
            lines[index] = self._line()
        self._evolve_until(order.until, order.ends_at)

    def _evolve_until(self, generation: int, moment: float) -> None:
        def should_stop() -> bool:
            return bool(self._signals.caught) or self.clock.now() >= moment

        if self.island.generation < generation and not should_stop():
            began = time.monotonic()
            self.island.evolve(generation, should_stop)
            self._busy_seconds += time.monotonic() - began

    def _count_trade_offs(self) -> int:
        """For rank 0's estimate of the closing work. Counting is too dear to do in every short round."""
        if self._archive_size and self.clock.now() >= self._count_again_at:
            began = self.clock.now()
            self._trade_offs = len(self.island.front())
            self._count_again_at = began + 200 * (self.clock.now() - began)
        return self._trade_offs

    def _line(self) -> list[float]:
        record = self.island.record()
        counts = (record.generation, self.clock.now(), record.evaluations, record.stage)
        return [*counts, record.best, record.mean, record.worst, record.std, *record.objectives.tolist()]

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.failure = self.failure or error
