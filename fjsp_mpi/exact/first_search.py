"""What the exact model borrows from the search: the scales of Eq. 4.59, and a schedule to beat."""

import time
from collections.abc import Callable

import numpy as np

from fjsp_mpi.model.bounds import makespan_lower_bound
from fjsp_mpi.model.ranks import Ranks
from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.results.logs import by_name
from fjsp_mpi.search.defaults import resolve
from fjsp_mpi.search.fitness import scales
from fjsp_mpi.search.island import Island
from fjsp_mpi.search.rank_scales import ranked_scales
from fjsp_mpi.search.tables import build_tables
from fjsp_mpi.search.timing_needs import tables_for
from fjsp_mpi.search.to_schedule import schedule_of
from fjsp_mpi.solver.memory import check_memory


def scaled_ranks(shop: Shop, settings: Settings) -> Ranks:
    """Weight x scale within each rank, as `solve` takes them in one process with these settings."""
    tables = build_tables(shop)
    settings = resolve(settings, shop, tables, 1)
    tables = tables_for(settings, tables)
    check_memory(settings, tables)
    factors = by_name(scales(settings, Island(tables, settings, 0, lambda: 0.0).populate()).tolist())
    return tuple({name: weight * factors[name] for name, weight in rank.items()} for rank in settings.ranks)


def first_schedule(
    shop: Shop, ranks: Ranks, seed: int, seconds: float, should_stop: Callable[[], bool]
) -> Schedule:
    began, tables = time.monotonic(), build_tables(shop)
    first, *later = ({name: weight / max(rank.values()) for name, weight in rank.items()} for rank in ranks)
    settings = Settings(
        objectives=first, later_ranks=tuple(later), scaling="none", seed=seed, time_limit=seconds
    )
    settings = resolve(settings, shop, tables, 1)
    tables = tables_for(settings, tables)
    island = Island(tables, settings, 0, lambda: time.monotonic() - began, makespan_lower_bound(shop))
    maxima = by_name(island.populate().tolist())
    factors = ranked_scales(settings, tables, maxima, dict.fromkeys(maxima, 1.0))
    island.set_scales(np.array(list(factors.values())))
    island.evolve(2**62, should_stop)
    return schedule_of(tables, shop, island.champion())
