"""Which of `hybrid`'s methods and moves suit a shop and its objectives.

Each lists the features and the objectives that it supports, so a new one leaves it out until it is listed.
The annealing is the general method: it must support everything. `objectives` are those of one rank.
"""

from collections.abc import Sequence

import numpy as np

from fjsp_mpi.model.features import Feature
from fjsp_mpi.search.layout import INTERRUPTIBLE
from fjsp_mpi.search.tables import Tables

_EXACT_TABU_FEATURES = {
    Feature.QUANTITIES,
    Feature.SETUPS,
    Feature.SETUP_TIMES,
    Feature.FIXED_TIMES,
    Feature.DETACHED_SETUPS,
    Feature.LAGS,
    Feature.RELEASES,
    Feature.ASSEMBLIES,
    Feature.OUTSOURCING,
    Feature.DUE_DATES,
    Feature.INTERRUPTIBLE,
    Feature.EARLIER_PLAN,
    Feature.CANCELLED_JOBS,
}
_TABU_FEATURES = {*_EXACT_TABU_FEATURES, Feature.SUBLOTS, Feature.CLOSED_PERIODS}
_PLAIN_ROUTE_FEATURES = _TABU_FEATURES - {Feature.ASSEMBLIES, Feature.OUTSOURCING, Feature.EARLIER_PLAN}
_MOST_BEAM_GENES = 200

_WEIGHTED_TARDINESS = {"total_tardiness", "earliness_tardiness"}
_TARDINESS = {*_WEIGHTED_TARDINESS, "late_jobs", "max_tardiness"}
_LONGEST_PATH_OBJECTIVES = {"makespan", *_TARDINESS}
_FLOW_LINE_OBJECTIVES = {
    *_LONGEST_PATH_OBJECTIVES,
    "asap_makespan",
    "asap_total_completion",
    "weighted_completion",
}


def suits_tabu_search(objectives: Sequence[str], tables: Tables) -> bool:
    """It starts everything as early as it can, so it is of no use where work should wait."""
    counts = not _LONGEST_PATH_OBJECTIVES.isdisjoint(objectives)
    return counts and tables.features <= _TABU_FEATURES and not tables.has_holds


def tabu_is_exact(objectives: Sequence[str], tables: Tables) -> bool:
    """Whether it sees the whole fitness, and can change all that the fitness depends on."""
    features = tables.features - {Feature.CLOSED_PERIODS} if _pauses_as_one(tables) else tables.features
    return list(objectives) == ["makespan"] and features <= _EXACT_TABU_FEATURES


def _pauses_as_one(tables: Tables) -> bool:
    """Whether everything stops and goes on together, so that open time is the only time that matters."""
    return (
        tables.clock_machine >= 0
        and len(set(tables.arrays["machines"]["first_window"][:-1].tolist())) == 1
        and bool((tables.arrays["genes"]["flags"] & INTERRUPTIBLE).all())
        and Feature.LAGS not in tables.features
    )


def tabu_dues(objectives: Sequence[str], tables: Tables) -> list[float] | None:
    """Per job, the time after which it costs something; None if the tabu search minimises the makespan."""
    jobs = tables.arrays["jobs"]
    named = _TARDINESS.intersection(objectives)
    counts = jobs["has_due"] * (jobs["tardiness_weight"] if named <= _WEIGHTED_TARDINESS else 1) > 0
    if not named or not counts.any():
        return None
    dues: list[float] = np.where(counts, jobs["due"], np.inf).tolist()
    return dues


def job_weights(objectives: Sequence[str], tables: Tables) -> list[float] | None:
    """How much each job's end counts for the dispatching rules; None unless an objective weighs the jobs."""
    jobs = tables.arrays["jobs"]
    columns = [jobs["priority"]] if "weighted_completion" in objectives else []
    if not _WEIGHTED_TARDINESS.isdisjoint(objectives):
        columns.append(jobs["has_due"] * jobs["tardiness_weight"])
    shares = [column / column.sum() for column in columns if column.any()]
    return np.sum(shares, axis=0).tolist() if shares else None


def suits_list_annealing(objectives: Sequence[str], tables: Tables) -> bool:
    """Provided that the shop is a flow line, which the kernel finds out."""
    counts = not _FLOW_LINE_OBJECTIVES.isdisjoint(objectives)
    return counts and tables.features <= _PLAIN_ROUTE_FEATURES


def suits_beam_search(objectives: Sequence[str], tables: Tables) -> bool:
    """It packs shifts. Its cost grows with the square of the genes, so a large shop affords no width."""
    return (
        suits_tabu_search(objectives, tables)
        and tables.features <= _PLAIN_ROUTE_FEATURES
        and tables.clock_machine >= 0
        and not _pauses_as_one(tables)
        and tables.gene_count <= _MOST_BEAM_GENES
    )


def move_priors(tables: Tables) -> dict[str, float]:
    """How often the annealing tries each move, until it has learnt what pays."""
    flexible, setups = tables.mean_options > 1, tables.has_setups
    return {
        "shift": 4,
        "reassign": 4 * flexible,
        "exchange": 3 * flexible,
        "join_family": 1.5 * setups,
        "move_block": 0.7 if setups else 0.3,
        "change_hold": 1 * tables.has_holds,
        "reinsert_route": 0.7,
        "swap_routes": 0.1,
        "resize_sublots": 1.5 * tables.has_sublots,
        "split_or_merge": 0.5 * tables.has_sublots,
    }
