"""The search, from Python."""

import os
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack, overload

import numpy as np

from fjsp_mpi.api import PathName, expect
from fjsp_mpi.errors import InputError
from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.parallel.environment import detect_launch
from fjsp_mpi.results.run import Run
from fjsp_mpi.solver.request import Progress

if TYPE_CHECKING:
    from fjsp_mpi.replanning.followup_run import Sequel


class _Options(TypedDict, total=False):
    objectives: Mapping[str, float] | Sequence[str] | str | None
    algorithm: Literal["hybrid", "2sga", "rga"] | None
    seed: int | None
    time_limit: float | None
    generations: int | None
    config: PathName | Mapping[str, Any] | None
    output: PathName | None
    resume: bool
    overwrite: bool
    checkpoint_every: float | None
    progress: Callable[[Progress], object] | None


class _SolveOptions(_Options, total=False):
    start_from: Schedule | Run | PathName | None
    machine_change: float | str | timedelta | None


class _RescheduleOptions(_Options, total=False):
    freeze: float | str | timedelta | None
    stability: float | None
    machine_change: float | str | timedelta | None
    pick: int | str | None


@overload
def solve(
    shop: Shop | PathName, *, mpi: Literal[False] | None = None, **options: Unpack[_SolveOptions]
) -> Run: ...


@overload
def solve(shop: Shop | PathName, *, mpi: bool, **options: Unpack[_SolveOptions]) -> Run | None: ...


def solve(
    shop: Shop | PathName,
    *,
    mpi: bool | None = None,
    objectives: Mapping[str, float] | Sequence[str] | str | None = None,
    algorithm: Literal["hybrid", "2sga", "rga"] | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    config: PathName | Mapping[str, Any] | None = None,
    output: PathName | None = None,
    resume: bool = False,
    overwrite: bool = False,
    checkpoint_every: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    start_from: Schedule | Run | PathName | None = None,
    machine_change: float | str | timedelta | None = None,
) -> Run | None:
    """Searches for a schedule of `shop`, or of the shop in that file, and returns the verified run.

    `config` is a config file, or a mapping in its shape, and can hold any setting. `objectives`,
    `algorithm`, `seed`, `time_limit` (seconds) and `generations` override it. With no limit, a default one
    applies. `output` is a run file to keep up to date; one that exists needs `resume` or `overwrite`.
    `progress` is called now and then, and stops the run by returning True. `start_from` is an earlier
    plan to begin with, and `machine_change` what `stability` counts for a change of machine.

    Under mpiexec, `mpi=True` makes each rank an island of one run. All ranks must make the call, rank 0's
    arguments count, and the others get None. With `mpi=False`, each rank solves by itself.
    """

    def load() -> "Shop | Sequel":
        _keep(output, start_from, None if resume else shop)
        if start_from is None:
            if machine_change is not None:
                raise InputError("machine_change needs an earlier plan. Give start_from too.")
            return _shop(shop)
        from fjsp_mpi.replanning import followup_run

        return followup_run.start_from(_shop(shop), start_from, machine_change)

    settings: _Options = {"objectives": objectives, "algorithm": algorithm, "seed": seed, "config": config}
    budget: _Options = {"time_limit": time_limit, "generations": generations, "progress": progress}
    saving: _Options = {"resume": resume, "overwrite": overwrite, "checkpoint_every": checkpoint_every}
    return _search(load, mpi, {**settings, **budget, **saving, "output": output})


@overload
def reschedule(
    run: Run | PathName,
    at: float | date | str,
    events: PathName | Mapping[str, Any] | None = None,
    *,
    mpi: Literal[False] | None = None,
    **options: Unpack[_RescheduleOptions],
) -> Run: ...


@overload
def reschedule(
    run: Run | PathName,
    at: float | date | str,
    events: PathName | Mapping[str, Any] | None = None,
    *,
    mpi: bool,
    **options: Unpack[_RescheduleOptions],
) -> Run | None: ...


def reschedule(
    run: Run | PathName,
    at: float | date | str,
    events: PathName | Mapping[str, Any] | None = None,
    *,
    mpi: bool | None = None,
    freeze: float | str | timedelta | None = None,
    stability: float | None = None,
    machine_change: float | str | timedelta | None = None,
    pick: int | str | None = None,
    **options: Unpack[_Options],
) -> Run | None:
    """Plans anew from `at` on. Finished and running work stays, and so does what begins within `freeze`.

    `events` is an events file, or a mapping in its shape. The search keeps the run's objectives, and adds
    the weight `stability`. The other options are those of `solve`. The earlier run is never changed.
    """
    for name in options.keys() - _Options.__annotations__.keys():
        raise TypeError(f"reschedule() got an unexpected keyword argument {name!r}")

    def load() -> "Sequel":
        from fjsp_mpi.replanning import followup_run
        from fjsp_mpi.results.reader import open_run

        earlier = open_run(run) if isinstance(run, str | os.PathLike) else expect(run, Run)
        _keep(options.get("output"), earlier, events)
        return followup_run.reschedule(
            earlier, at, events, freeze=freeze, stability=stability, machine_change=machine_change, pick=pick
        )

    return _search(load, mpi, options)


def _search(load: "Callable[[], Shop | Sequel]", mpi: bool | None, options: _Options) -> Run | None:
    """Only rank 0 calls `load`, and its errors reach all ranks."""
    from fjsp_mpi.solver import solve as solver

    if mpi is None and (launch := detect_launch()) and (launch.size != 1):
        raise InputError(
            f"this program was started by {launch.launcher}. Give mpi=True to make the ranks"
            " the islands of one run, or mpi=False to let each solve by itself."
        )
    names = ("objectives", "algorithm", "seed", "time_limit", "generations")
    changes = {name: value for name, value in options.items() if name in names and value is not None}
    progress = options.get("progress")
    return solver.solve(
        load,
        lambda base: _configured(base, options.get("config")).updated(changes),
        output=options.get("output"),
        resume=options.get("resume", False),
        overwrite=options.get("overwrite", False),
        checkpoint_every=options.get("checkpoint_every"),
        progress=None if progress is None else lambda state: _asks_to_stop(progress(state)),
        alone=not mpi,
    )


def _keep(output: PathName | None, *inputs: object) -> None:
    """Not even `overwrite` lets a run replace what it is made from."""
    for given in inputs if output is not None else ():
        path = given.path if isinstance(given, Run) else given
        if isinstance(path, str | os.PathLike) and os.path.realpath(path) == os.path.realpath(output or ""):
            raise InputError(f"{output}: this run is made from that file. Choose another output.")


def _shop(shop: Shop | PathName) -> Shop:
    if isinstance(shop, str | os.PathLike):
        from fjsp_mpi.formats import load_shop

        return load_shop(Path(shop))
    return expect(shop, Shop)


def _configured(base: Settings, config: PathName | Mapping[str, Any] | None) -> Settings:
    if isinstance(config, str | os.PathLike):
        from fjsp_mpi.formats import load_config

        return load_config(Path(config), base)
    return base.updated({} if config is None else config)


def _asks_to_stop(answer: object) -> bool:
    """Only a real True does, so that a callback such as `log.write` does not end the run by accident."""
    return isinstance(answer, bool | np.bool_) and bool(answer)
