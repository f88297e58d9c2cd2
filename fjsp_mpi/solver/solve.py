"""Solves a shop on all ranks, from a request to a verified run."""

import os
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fjsp_mpi.cluster.signals import StopSignals
from fjsp_mpi.errors import InputError
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.parallel.world import World, join_world
from fjsp_mpi.results.output import Output
from fjsp_mpi.results.run import Run
from fjsp_mpi.search.island import Island
from fjsp_mpi.search.tables import Tables
from fjsp_mpi.solver import island_start
from fjsp_mpi.solver.request import Progress, Request
from fjsp_mpi.solver.run_clock import Clock
from fjsp_mpi.solver.worker import Worker

# Modules that only rank 0 needs are imported where it needs them: they bring h5py, and every rank would pay.
if TYPE_CHECKING:
    from fjsp_mpi.replanning.followup_run import Sequel
    from fjsp_mpi.solver.preflight import Brief


def solve(
    shop: "Shop | Sequel | Callable[[], Shop | Sequel]",
    settings: Settings | Mapping[str, Any] | Callable[[Settings], Settings] | None = None,
    *,
    output: str | os.PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    checkpoints: bool = True,
    checkpoint_every: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    alone: bool = False,
) -> Run | None:
    """Returns the run on rank 0 and None on the other ranks, all of which must call this too.

    Only rank 0's arguments count, and only it calls a `shop` that is a function. `settings` are changes to
    the defaults or, with `resume`, to the stored settings. `progress` is called after each round, and stops
    the run by returning true. With `alone` this process searches by itself, even under a launcher.
    """
    started = time.monotonic()

    def choose(base: Settings) -> Settings:
        if callable(settings):
            return settings(base)
        if isinstance(settings, Settings):
            return base.updated(_changes(Settings().to_mapping(), settings.to_mapping()))
        return base.updated(settings or {})

    def load() -> "Shop | Sequel":
        if resume and output is None:
            raise InputError("resume needs an output: the run file to go on with.")
        return shop() if callable(shop) else shop

    target = None if output is None else Output(Path(output), resume, overwrite)
    request = Request(load, choose, target, checkpoints, checkpoint_every, on_progress=progress)
    with StopSignals() as signals:
        return carry_out(request, join_world(alone), signals, started)


def carry_out(request: Request, world: World, signals: StopSignals, started: float) -> Run | None:
    """`started` is the moment of time.monotonic() from which the time limit counts."""
    signals.rearm()
    clock = Clock(started)
    with world.lifeline(), ExitStack() as until_the_end:
        brief = None
        with world.together():
            if world.rank == 0:
                from fjsp_mpi.solver.preflight import prepare

                brief = prepare(request, world, until_the_end)
                clock.advance(brief.checkpoint.run.seconds if brief.checkpoint else 0)
        settings, lower_bound, resumed, nothing_left, now = world.announce(_essentials(brief, clock))
        if nothing_left:
            return brief.checkpoint.run if brief and brief.checkpoint else None
        if world.rank > 0:
            clock.set(now)

        tables = Tables(until_the_end.enter_context(world.shared(brief.tables.arrays if brief else {})))
        if brief:
            brief.tables = tables  # frees rank 0's private copy
        with world.together():
            island = Island(tables, settings, world.rank, clock.spent, lower_bound)
        if resumed:
            island_start.restore(world, island, brief.checkpoint if brief else None)
        scales = {} if resumed else island_start.populate(world, island, brief.sequel if brief else None)
        return _search(world, island, brief, scales, clock, signals)
    raise AssertionError("the lifeline ends all ranks")


def _search(
    world: World,
    island: Island,
    brief: "Brief | None",
    scales: Mapping[str, float],
    clock: Clock,
    signals: StopSignals,
) -> Run | None:
    with world.together():
        worker = Worker(world, island, island.settings, clock, signals)
        inherited = island.champion()[:0]
        if brief and brief.checkpoint:
            scales = brief.checkpoint.run.scales
            inherited = island_start.inherit(
                island, brief.tables, brief.settings, brief.checkpoint, world.size
            )
    run = None
    with world.together():
        if brief:
            from fjsp_mpi.solver.leader import lead

            run = lead(worker, brief, scales, inherited)
        else:
            worker.follow()
        if worker.failure is not None:
            raise worker.failure
    return run


def _essentials(brief: "Brief | None", clock: Clock) -> tuple[Any, ...]:
    if brief is None:
        return ()
    return brief.settings, brief.lower_bound, brief.checkpoint is not None, brief.nothing_left, clock.now()


def _changes(defaults: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: _changes(defaults[name], value) if isinstance(defaults[name], Mapping) else value
        for name, value in values.items()
        if value != defaults[name]
    }
