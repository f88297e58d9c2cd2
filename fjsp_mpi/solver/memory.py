"""Refuses populations that cannot fit in memory, before they are made."""

import math
import os
import resource

from fjsp_mpi.cluster.control_groups import memory_limit
from fjsp_mpi.errors import InputError
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.search.tables import Tables


def check_memory(settings: Settings, tables: Tables, islands_on_host: int = 1) -> None:
    # Parents, children or a checkpoint's copy, and the archive before it is thinned.
    island = 2 * ((settings.population or 0) + settings.archive_size) * tables.chromosome.itemsize
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    limits = (
        (islands_on_host, os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), "this machine has"),
        # SLURM and containers set this one. It may be one rank's or all ranks', so only one is counted.
        (1, memory_limit(), "this job may use"),
        (1, math.inf if address_space == resource.RLIM_INFINITY else address_space, "ulimit -v allows"),
    )
    for islands, limit, whose in limits:
        if islands * island > limit:
            raise InputError(
                f"population: {islands} x {settings.population:,} chromosomes need "
                f"{islands * island / 2**30:,.1f} GiB, but {whose} {limit / 2**30:,.1f} GiB. "
                "Lower --population or the ranks per machine."
            )
