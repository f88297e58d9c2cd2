"""Chooses between one rank alone and MPI."""

import sys

from fjsp_mpi.parallel.environment import detect_launch
from fjsp_mpi.parallel.world import World


def join_world(alone: bool = False) -> World:
    """All ranks that the launcher started, or this process alone. MPI is loaded only if there are several."""
    launch = detect_launch()
    several = launch.size != 1 if launch else "mpi4py.MPI" in sys.modules
    if alone or not several:
        return World()
    from fjsp_mpi.parallel.mpi import MpiWorld, start_mpi

    start_mpi(launch)
    return MpiWorld.of_all_ranks()
