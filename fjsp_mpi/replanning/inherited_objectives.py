"""The objectives of a run that follows another, and their scales."""

from collections.abc import Mapping
from dataclasses import replace

from fjsp_mpi.model.objectives import DEFINITIONS, STABILITY, default_objectives
from fjsp_mpi.model.settings import Settings
from fjsp_mpi.model.shop import Shop

DEFAULT_STABILITY = 0.25


def own_weights(settings: Settings) -> dict[str, float]:
    """The weights above zero, in their order, without that of `stability`."""
    weights = settings.objectives or {}
    return {name: weight for name, weight in weights.items() if weight and name != STABILITY}


def inherited(base: Settings, earlier: Settings) -> Settings:
    """`base` with the earlier run's objectives, unless it has some: then it is that of a resumed run."""
    if base.objectives is not None:
        return base
    return replace(base, objectives=own_weights(earlier) or None, scaling=earlier.scaling)


def kept_scales(settings: Settings, earlier: Settings, scales: Mapping[str, float]) -> dict[str, float]:
    """The earlier run's scales, if it weighed the same objectives: then both runs rank plans alike."""
    alike = (
        own_weights(settings).keys() == own_weights(earlier).keys() and settings.scaling == earlier.scaling
    )
    return {name: scales[name] for name in own_weights(settings)} if alike else {}


def with_stability(settings: Settings, shop: Shop, weight: float) -> Settings:
    """Under `scaling: none` the scale stays 1, so the weight takes in what the scale would."""
    weights = own_weights(settings) or default_objectives(shop)
    settings = replace(settings, objectives=weights)
    if settings.scaling == "none":
        weight *= stability_scale(settings, shop, dict.fromkeys(weights, 1.0))
    return replace(settings, objectives={**weights, STABILITY: weight}) if weight else settings


def stability_scale(settings: Settings, shop: Shop, scales: Mapping[str, float]) -> float:
    """At weight 1, shifting all open work by some time costs as much as ending all open jobs that much
    later. Totals count that delay once per job, and the others once."""
    assert shop.replan is not None
    fixed, live = {row.key for row in shop.replan.fixed}, {job.name for job in shop.without_cancelled().jobs}
    open_rows = [row for row in shop.replan.earlier if row.key not in fixed and row.job in live]
    open_jobs = len({row.job for row in open_rows})
    delay_cost = sum(
        weight * scales[name] * (open_jobs if DEFINITIONS[name].is_total else 1)
        for name, weight in own_weights(settings).items()
    )
    return delay_cost / len(open_rows) if delay_cost and open_rows else 1.0


def ignores_due_dates(settings: Settings) -> bool:
    return not any(DEFINITIONS[name].counts_due_dates for name in own_weights(settings))
