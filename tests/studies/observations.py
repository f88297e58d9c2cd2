"""Observations of imagined runs."""

from fjsp_mpi.studies.observations import Observation


def observation(makespan, seed=0, shop="shop", **levels):
    return Observation(
        shop, levels, seed, {"makespan": float(makespan)}, {"makespan": 1.0}, {"makespan": 1.0}
    )
