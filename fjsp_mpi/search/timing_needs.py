"""The kinds of waiting on purpose that a run's objectives can gain from."""

from fjsp_mpi.model.settings import Settings
from fjsp_mpi.search.fitness import weighted
from fjsp_mpi.search.layout import (
    CLOSE_WAITS,
    GATHER_SUBLOTS,
    KEEP_STARTS,
    PARTS_JUST_IN_TIME,
    TO_DUE_DATES,
    WITHIN_MAKESPAN,
)
from fjsp_mpi.search.tables import Tables


def earliness_counts(settings: Settings, tables: Tables) -> bool:
    jobs = tables.arrays["jobs"]
    penalized = bool((jobs["has_due"] * jobs["earliness_weight"]).any())
    return penalized and "earliness_tardiness" in weighted(settings)


def timing_flags(settings: Settings, tables: Tables) -> int:
    """Those that a chromosome's `timing` may use."""
    names = weighted(settings)
    flags = TO_DUE_DATES | WITHIN_MAKESPAN if earliness_counts(settings, tables) else 0
    if any(name.endswith("flowtime") for name in names):
        flags |= CLOSE_WAITS | PARTS_JUST_IN_TIME
    if any(name.endswith("separation") for name in names) and tables.has_sublots:
        flags |= GATHER_SUBLOTS
    return (flags if settings.delays else 0) | KEEP_STARTS * ("stability" in names)


def tables_for(settings: Settings, tables: Tables) -> Tables:
    """Holds triple the size of a chromosome, so only a search that uses them gets them."""
    return (
        tables.with_holds() if settings.algorithm == "hybrid" and timing_flags(settings, tables) else tables
    )
