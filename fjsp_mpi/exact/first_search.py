"""What the exact model borrows from the search: the scales of Eq. 4.59, and a schedule to beat."""

import time
from collections.abc import Callable
from dataclasses import replace

from fjsp_mpi.model.bounds import makespan_lower_bound
from fjsp_mpi.model.objectives import OBJECTIVES
from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.search.defaults import resolve
from fjsp_mpi.search.fitness import scales
from fjsp_mpi.search.island import Island
from fjsp_mpi.search.tables import build_tables
from fjsp_mpi.search.timing_needs import tables_for
from fjsp_mpi.search.to_schedule import schedule_of
from fjsp_mpi.solver.memory import check_memory


def scaled_weights(shop: Shop, settings: Settings) -> dict[str, float]:
    """Weight x scale, as `solve` takes them on one rank with these settings."""
    tables = build_tables(shop)
    settings = resolve(settings, shop, tables, 1)
    tables = tables_for(settings, tables)
    check_memory(settings, tables)
    factors = scales(settings, Island(tables, settings, 0, lambda: 0.0).populate())
    weights = settings.objectives or {}
    return {name: weight * float(factors[OBJECTIVES.index(name)]) for name, weight in weights.items()}


def first_schedule(
    shop: Shop, weights: dict[str, float], seed: int, seconds: float, should_stop: Callable[[], bool]
) -> Schedule:
    began, tables = time.monotonic(), build_tables(shop)
    top = max(weights.values())
    shares = {name: weight / top for name, weight in weights.items()}
    settings = replace(Settings(), objectives=shares, scaling="none", seed=seed, time_limit=seconds)
    settings = resolve(settings, shop, tables, 1)
    tables = tables_for(settings, tables)
    island = Island(tables, settings, 0, lambda: time.monotonic() - began, makespan_lower_bound(shop))
    island.set_scales(scales(settings, island.populate()))
    island.evolve(2**62, should_stop)
    return schedule_of(tables, shop, island.champion())
