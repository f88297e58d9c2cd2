"""The Pareto front of an island, and of all islands together."""

import numpy as np

from fjsp_mpi._kernels.core import pareto_archive, shop
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.search.fitness import NAMES, weighted
from fjsp_mpi.search.layout import UNFIT
from fjsp_mpi.search.tables import Chromosomes, Tables


def new_archive(shop_tables: shop.ShopTables, settings: Settings) -> pareto_archive.ParetoArchive:
    compared = [NAMES.index(name) for name in weighted(settings)]
    return pareto_archive.ParetoArchive(shop_tables, compared, settings.archive_size)


def merge_fronts(tables: Tables, settings: Settings, chromosomes: Chromosomes) -> Chromosomes:
    """At most `archive_size` non-dominated ones, spread over the front, best fitness first."""
    archive = new_archive(shop.ShopTables(tables), settings)
    archive.offer_all(tables.packed(chromosomes)[np.argsort(chromosomes["fitness"], kind="stable")])
    front: Chromosomes = archive.thinned()
    front = front[front["objectives"][:, 0] < UNFIT]
    return front[np.argsort(front["fitness"], kind="stable")]
