"""The objectives of a run that follows another, and their scales."""

from collections.abc import Mapping
from dataclasses import replace

from fjsp_mpi.model.objectives import STABILITY, default_objectives
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.model.shop import Shop

DEFAULT_STABILITY = 0.25
_SUMS_OVER_JOBS = ("total_", "asap_total_", "earliness_tardiness")
_DUE_DATE_OBJECTIVES = ("earliness_tardiness", "total_tardiness")


def own_mix(settings: Settings) -> dict[str, float]:
    """The weights that judge a plan by itself, in their order."""
    weights = settings.objectives or {}
    return {name: weight for name, weight in weights.items() if weight and name != STABILITY}


def inherited(base: Settings, earlier: Settings) -> Settings:
    """`base` with the earlier run's objectives, unless it has some: then it is that of a resumed run."""
    if base.objectives is not None:
        return base
    return replace(base, objectives=own_mix(earlier) or None, scaling=earlier.scaling)


def kept_scales(settings: Settings, earlier: Settings, scales: Mapping[str, float]) -> dict[str, float]:
    """The earlier run's scales, if it weighed the same objectives: then both runs rank plans alike."""
    alike = own_mix(settings).keys() == own_mix(earlier).keys() and settings.scaling == earlier.scaling
    return {name: scales[name] for name in own_mix(settings)} if alike else {}


def with_stability(settings: Settings, shop: Shop, weight: float) -> Settings:
    """Under `scaling: none` the scale stays 1, so the weight takes in what the scale would."""
    mix = own_mix(settings) or default_objectives(shop)
    settings = replace(settings, objectives=mix)
    if settings.scaling == "none":
        weight *= stability_scale(settings, shop, dict.fromkeys(mix, 1.0))
    return replace(settings, objectives={**mix, STABILITY: weight}) if weight else settings


def stability_scale(settings: Settings, shop: Shop, scales: Mapping[str, float]) -> float:
    """At weight 1, shifting all open work by some time costs as much as ending all open jobs that much
    later. Objectives that add up over jobs count that delay once per job, and the others once."""
    assert shop.replan is not None
    fixed, live = {row.key for row in shop.replan.fixed}, {job.name for job in shop.without_cancelled().jobs}
    open_rows = [row for row in shop.replan.earlier if row.key not in fixed and row.job in live]
    open_jobs = len({row.job for row in open_rows})
    delay_cost = sum(
        weight * scales[name] * (open_jobs if name.startswith(_SUMS_OVER_JOBS) else 1)
        for name, weight in own_mix(settings).items()
    )
    return delay_cost / len(open_rows) if delay_cost and open_rows else 1.0


def ignores_due_dates(settings: Settings) -> bool:
    return own_mix(settings).keys().isdisjoint(_DUE_DATE_OBJECTIVES)
