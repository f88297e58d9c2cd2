"""Islands and chromosomes for tests."""

import numpy as np

from fjsp_mpi._kernels.core import rng
from fjsp_mpi._kernels.core import shop as shop_kernel
from fjsp_mpi._kernels.genetic import random_starts
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.results.logs import by_name
from fjsp_mpi.search.defaults import resolve
from fjsp_mpi.search.fitness import scales
from fjsp_mpi.search.island import Island
from fjsp_mpi.search.rank_scales import ranked_scales
from fjsp_mpi.search.tables import build_tables
from fjsp_mpi.search.timing_needs import tables_for


def random_chromosomes(shop, count, seed=0, delays=True, holds=False):
    """The tables, their kernel view, and `count` chromosomes that are not yet decoded."""
    tables = build_tables(shop).with_holds() if holds else build_tables(shop)
    kernel_tables = shop_kernel.ShopTables(tables)
    chromosomes = np.zeros(count, tables.chromosome)
    random_starts.RandomStarts(kernel_tables, rng.Stream(seed, 0), delays).fill(chromosomes)
    return tables, kernel_tables, chromosomes


def new_island(shop, rank=0, lower_bound=0.0, elapsed=lambda: 0.0, **changes):
    """The tables and an island at generation 0."""
    tables = build_tables(shop)
    settings = resolve(Settings().updated(changes), shop, tables, 1)
    tables = tables_for(settings, tables)
    island = Island(tables, settings, rank, elapsed, lower_bound)
    maxima = island.populate()
    within = by_name(scales(settings, maxima).tolist())
    island.set_scales(np.array([*ranked_scales(settings, tables, by_name(maxima.tolist()), within).values()]))
    return tables, island
