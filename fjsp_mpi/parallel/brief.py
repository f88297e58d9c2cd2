"""Rank 0's preparations: all that can be refused is refused here, before any search starts."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from fjsp_mpi.model.bounds import makespan_lower_bound
from fjsp_mpi.model.objectives import always_zero
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.parallel.cadence import check_every
from fjsp_mpi.parallel.memory import check_memory
from fjsp_mpi.parallel.request import Opening, Request
from fjsp_mpi.parallel.resume import Checkpoint
from fjsp_mpi.parallel.world import World
from fjsp_mpi.search.defaults import resolve
from fjsp_mpi.search.settings import Settings
from fjsp_mpi.search.tables import Tables, build_tables


@dataclass
class Brief:
    request: Request
    shop: Shop
    tables: Tables
    settings: Settings
    lower_bound: float
    path: Path | None
    checkpoint: Checkpoint | None
    nothing_left: bool


def prepare(request: Request, world: World, until_the_end: ExitStack) -> Brief:
    """The run file stays claimed until `until_the_end` closes."""
    check_every(request.checkpoint_every)
    settings = request.settings(Settings())
    shop = request.shop()
    tables = build_tables(shop)
    path = checkpoint = None
    if request.output is not None:
        path = until_the_end.enter_context(request.output.claimed(request.on_warning))
        if request.output.resume and path.exists():
            checkpoint = Checkpoint.load(path, shop)

    if checkpoint is None:
        settings, lower_bound = resolve(settings, shop, tables, world.size), makespan_lower_bound(shop)
    else:
        settings = checkpoint.settings(request.settings, tables, world.size)
        lower_bound = checkpoint.run.lower_bound
    nothing_left = checkpoint is not None and checkpoint.is_spent(settings)
    if not nothing_left:
        check_memory(settings, tables, max(world.hosts.values()))
        if checkpoint is not None:
            checkpoint.require_populations()

    earlier = checkpoint.run if checkpoint else None
    request.on_opening(Opening(shop, settings, world.hosts, path, lower_bound, earlier, nothing_left))
    for name, reason in always_zero(shop).items():
        if (settings.objectives or {}).get(name):
            request.on_warning(f"the objective {name} is always zero on this shop: {reason}.")
    return Brief(request, shop, tables, settings, lower_bound, path, checkpoint, nothing_left)
