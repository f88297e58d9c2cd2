"""The objectives of a run that follows another, and their scales."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fjsp_mpi.model.objectives import DEFINITIONS, STABILITY
from fjsp_mpi.model.ranks import Ranks
from fjsp_mpi.model.schedule import ScheduledOperation
from fjsp_mpi.model.schedule_measures import total_cost
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.model.shop import Shop
from fjsp_mpi.replanning.mode_numbers import rows_in

DEFAULT_STABILITY = 0.25


def own_ranks(settings: Settings) -> Ranks:
    """The weights above zero, in their ranks and order, without that of `stability`."""
    return tuple(filter(None, map(_own, settings.ranks)))


def has_new_aims(shop: Shop, before: Shop) -> bool:
    """Whether the shop has got a goal or objectives since the earlier run. They go before the run's."""
    aims = (shop.goal, shop.objectives)
    return any(aims) and aims != (before.goal, before.objectives)


def inherited(base: Settings, earlier: Settings, is_rescheduled: bool) -> Settings:
    """`base` with the earlier run's ranks, unless it has some: then it is that of a resumed run.

    Rescheduling keeps a rank that is `stability` alone, or the rank before it could be traded for stability.
    """
    if base.objectives is not None:
        return base
    ranks = own_ranks(earlier)
    if is_rescheduled and ranks:
        ranks = tuple(_own(rank) or rank for rank in earlier.ranks)
    return replace(_with_ranks(base, ranks), scaling=earlier.scaling)


def kept_scales(settings: Settings, earlier: Settings, scales: Mapping[str, float]) -> dict[str, float]:
    """The earlier run's scales for each rank that weighs the same objectives: there both rank plans alike.

    Those of a later rank are tiny. Only their ratios matter, since the ranks are set apart afterwards.
    """
    if not settings.scaling == earlier.scaling == "initial":
        return {}
    pairs = zip(map(_own, settings.ranks), map(_own, earlier.ranks), strict=False)
    return {name: scales[name] for rank, before in pairs if rank.keys() == before.keys() for name in rank}


def with_stability(settings: Settings, shop: Shop, weight: float) -> Settings:
    """`stability` stays in its rank, or else joins the last, so that it never costs any of an earlier one.

    Under `scaling: none` the scale stays 1, so the weight takes in what the scale would.
    """
    if not own_ranks(settings):
        settings = replace(settings, objectives=None)
    settings = settings.with_default_ranks(shop)
    ranks, place = list(map(_own, settings.ranks)), _stability_rank(settings)
    if settings.scaling == "none":
        weight *= stability_scale(settings, shop, dict.fromkeys(settings.weights, 1.0))
    if weight:
        ranks[place][STABILITY] = weight
    return _with_ranks(settings, list(filter(None, ranks)))


def stability_scale(settings: Settings, shop: Shop, scales: Mapping[str, float]) -> float:
    """At weight 1, shifting all open work by some time costs as much, in the rank of `stability`, as ending
    all open jobs that much later."""
    assert shop.replan is not None
    fixed, live = {row.key for row in shop.replan.fixed}, {job.name for job in shop.without_cancelled().jobs}
    open_rows = [row for row in shop.replan.earlier if row.key not in fixed and row.job in live]
    if not open_rows:
        return 1.0
    rank = _own(settings.ranks[_stability_rank(settings)])
    costs = {name: rank[name] * scales[name] * _delay_rate(name, shop, open_rows) for name in rank}
    if costs.get("weighted_completion"):
        # A delay adds no setup. Beside summed ends, setups have so large a scale that no work would move.
        costs.pop("total_setup", None)
    return (sum(costs.values()) or sum(scales[name] for name in rank) or len(open_rows)) / len(open_rows)


def ignores_due_dates(settings: Settings) -> bool:
    return not any(DEFINITIONS[name].counts_due_dates for rank in own_ranks(settings) for name in rank)


def _delay_rate(name: str, shop: Shop, open_rows: Sequence[ScheduledOperation]) -> float:
    """What an objective is taken to grow by when all open jobs end one unit of time later."""
    assert shop.replan is not None
    open_jobs = {row.job for row in open_rows}
    if name == "weighted_completion":
        finals = (job for index, job in enumerate(shop.jobs) if index not in shop.subassemblies)
        return sum(job.priority for job in finals if job.name in open_jobs)
    rate = len(open_jobs) if DEFINITIONS[name].is_total else 1
    if DEFINITIONS[name].is_time:
        return rate
    # A delay as long as the rest of the plan is taken to make all jobs late, or to cost what their work does.
    rest = max(row.end for row in open_rows) - shop.replan.now
    whole = rate if DEFINITIONS[name].is_count else total_cost(shop, rows_in(shop, open_rows))
    return whole / rest if rest > 1e-6 else whole


def _own(rank: Mapping[str, float]) -> dict[str, float]:
    return {name: weight for name, weight in rank.items() if weight and name != STABILITY}


def _stability_rank(settings: Settings) -> int:
    return next((place for place, rank in enumerate(settings.ranks) if rank.get(STABILITY)), -1)


def _with_ranks(settings: Settings, ranks: Sequence[Mapping[str, float]]) -> Settings:
    return replace(settings, objectives=ranks[0] if ranks else None, later_ranks=tuple(ranks[1:]))
