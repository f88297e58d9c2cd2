"""Outcomes of imagined runs."""

from fjsp_mpi.studies.measures import Outcome


def outcome(makespan, seed=0, shop="shop", **levels):
    return Outcome(shop, levels, seed, {"makespan": float(makespan)}, {"makespan": 1.0}, {"makespan": 1.0})
