"""Runs as observations, and the measures that turn each into one comparable number.

A run's own fitness is never used as it stands: its scales come from its own first population.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fjsp_mpi.errors import InputError, suggestion
from fjsp_mpi.model.objectives import OBJECTIVES, STABILITY

MEASURES = (*OBJECTIVES, STABILITY, "earliness", "weighted_sum", "first_population", "seconds", "evaluations")


@dataclass(frozen=True)
class Observation:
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


def default_measure(observations: Sequence[Observation]) -> str:
    """What all the runs minimized, or else the makespan."""
    names = {frozenset(observation.weights) for observation in observations}
    if len(names) == 1 and len(observations[0].weights) == 1:
        return next(iter(observations[0].weights))
    return "weighted_sum" if _share_weights(observations) else "makespan"


def measure_values(observations: Sequence[Observation], measure: str) -> list[float]:
    if measure not in MEASURES:
        raise InputError(f'unknown measure "{measure}". {suggestion(measure, MEASURES)}')
    if measure == "weighted_sum":
        if not _share_weights(observations):
            raise InputError(
                "weighted_sum: the runs of a shop differ in their objectives or weights, so their sums "
                "cannot be compared. Choose one objective with --measure."
            )
        firsts = _first_runs(observations)
        return [_weighted_sum(observation, firsts[observation.shop]) for observation in observations]
    if measure == "first_population":
        if len({name for observation in observations for name in observation.weights}) > 1:
            raise InputError(
                "first_population: a run file holds only the mean fitness of a population, so all runs "
                "must have the same single objective."
            )
        return [observation.first_fitness / sum(observation.weights.values()) for observation in observations]
    if lacking := next(
        (observation for observation in observations if measure not in observation.values), None
    ):
        raise InputError(
            f'{measure}: shop "{lacking.shop}" has no earlier plan to measure it from. Leave its runs out.'
        )
    return [observation.values[measure] for observation in observations]


def _first_runs(observations: Sequence[Observation]) -> dict[str, Observation]:
    return {observation.shop: observation for observation in reversed(observations)}


def _share_weights(observations: Sequence[Observation]) -> bool:
    firsts = _first_runs(observations)
    return all(observation.weights == firsts[observation.shop].weights for observation in observations)


def _weighted_sum(observation: Observation, first: Observation) -> float:
    return sum(
        weight * first.scales[name] * observation.values[name] for name, weight in first.weights.items()
    )
