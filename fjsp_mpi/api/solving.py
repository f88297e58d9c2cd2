"""The search, from Python."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack, overload

import numpy as np

from fjsp_mpi.api import PathName, expect
from fjsp_mpi.errors import InputError
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.parallel.environment import detect_launch
from fjsp_mpi.parallel.request import Progress
from fjsp_mpi.results.run import Run
from fjsp_mpi.search.settings import Settings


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


@overload
def solve(
    shop: Shop | PathName, *, mpi: Literal[False] | None = None, **options: Unpack[_Options]
) -> Run: ...


@overload
def solve(shop: Shop | PathName, *, mpi: bool, **options: Unpack[_Options]) -> Run | None: ...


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
) -> Run | None:
    """Searches for a schedule of `shop`, or of the shop in that file, and returns the verified run.

    `config` is a config file, or a mapping in its shape, and can hold any setting. `objectives`,
    `algorithm`, `seed`, `time_limit` (seconds) and `generations` override it. With no limit, a default one
    applies. `output` is a run file to keep up to date; one that exists needs `resume` or `overwrite`.
    `progress` is called now and then, and stops the run by returning True.

    Under mpiexec, `mpi=True` makes each rank an island of one run. All ranks must make the call, rank 0's
    arguments count, and the others get None. With `mpi=False`, each rank solves by itself.
    """
    from fjsp_mpi.parallel import solver

    if mpi is None and (launch := detect_launch()) and (launch.size != 1):
        raise InputError(
            f"this program was started by {launch.launcher}. Call solve with mpi=True to make the ranks"
            " the islands of one run, or with mpi=False to let each solve by itself."
        )
    named = {"objectives": objectives, "algorithm": algorithm, "seed": seed}
    changes = named | {"time_limit": time_limit, "generations": generations}
    return solver.solve(
        lambda: _shop(shop),
        lambda base: _configured(base, config).updated({k: v for k, v in changes.items() if v is not None}),
        output=output,
        resume=resume,
        overwrite=overwrite,
        checkpoint_every=checkpoint_every,
        progress=None if progress is None else lambda state: _asks_to_stop(progress(state)),
        alone=not mpi,
    )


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
