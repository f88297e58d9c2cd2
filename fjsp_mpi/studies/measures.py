"""One number per run, on a footing that all compared runs share.

A run's own fitness is never used as it stands: its scales come from its own first population.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fjsp_mpi.errors import InputError, suggestion
from fjsp_mpi.model.objectives import OBJECTIVES, STABILITY

MEASURES = (*OBJECTIVES, STABILITY, "earliness", "weighted_sum", "first_population", "seconds", "evaluations")


@dataclass(frozen=True)
class Outcome:
    """What a comparison needs of one run. `levels` gives its level of each factor."""

    shop: str
    levels: Mapping[str, str]
    seed: int
    values: Mapping[str, float]
    """The shop's objectives, `earliness`, `seconds` and `evaluations`."""
    weights: Mapping[str, float]
    """Those above zero."""
    scales: Mapping[str, float]
    first_fitness: float = 0.0
    """The mean fitness of the first population."""
    file: str = ""


def default_measure(outcomes: Sequence[Outcome]) -> str:
    """What all the runs minimized, or else the makespan."""
    names = {frozenset(outcome.weights) for outcome in outcomes}
    if len(names) == 1 and len(outcomes[0].weights) == 1:
        return next(iter(outcomes[0].weights))
    return "weighted_sum" if _share_weights(outcomes) else "makespan"


def measured(outcomes: Sequence[Outcome], measure: str) -> list[float]:
    if measure not in MEASURES:
        raise InputError(f'unknown measure "{measure}". {suggestion(measure, MEASURES)}')
    if measure == "weighted_sum":
        if not _share_weights(outcomes):
            raise InputError(
                "weighted_sum: the runs of a shop differ in their objectives or weights, so their sums "
                "cannot be compared. Choose one objective with --measure."
            )
        firsts = _first_runs(outcomes)
        return [_weighted_sum(outcome, firsts[outcome.shop]) for outcome in outcomes]
    if measure == "first_population":
        if len({name for outcome in outcomes for name in outcome.weights}) > 1:
            raise InputError(
                "first_population: a run file holds only the mean fitness of a population, so all runs "
                "must have the same single objective."
            )
        return [outcome.first_fitness / sum(outcome.weights.values()) for outcome in outcomes]
    if lacking := next((outcome for outcome in outcomes if measure not in outcome.values), None):
        raise InputError(
            f'{measure}: shop "{lacking.shop}" has no earlier plan to measure it from. Leave its runs out.'
        )
    return [outcome.values[measure] for outcome in outcomes]


def _first_runs(outcomes: Sequence[Outcome]) -> dict[str, Outcome]:
    return {outcome.shop: outcome for outcome in reversed(outcomes)}


def _share_weights(outcomes: Sequence[Outcome]) -> bool:
    firsts = _first_runs(outcomes)
    return all(outcome.weights == firsts[outcome.shop].weights for outcome in outcomes)


def _weighted_sum(outcome: Outcome, first: Outcome) -> float:
    return sum(weight * first.scales[name] * outcome.values[name] for name, weight in first.weights.items())
