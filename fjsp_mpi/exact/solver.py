"""Runs HiGHS on the model, and gives a verified schedule with a bound."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fjsp_mpi.errors import InputError
from fjsp_mpi.exact.formulation import Formulation
from fjsp_mpi.exact.objectives import ObjectiveExpressions
from fjsp_mpi.exact.translate import NumericalError, decisions_of, schedule_from
from fjsp_mpi.exact.windows import horizon, objective_bounds, time_windows
from fjsp_mpi.files import atomic_path
from fjsp_mpi.model.objectives import objective_values
from fjsp_mpi.model.schedule import Schedule
from fjsp_mpi.model.shop import Operation, SetupTable, Shop
from fjsp_mpi.model.verifier import verify

OPTIMAL_GAP = 1e-6
_TOLERANCE = 1e-5


@dataclass(frozen=True)
class ExactResult:
    """`value` is the weighted sum of `schedule`. No valid schedule has one below `bound`."""

    schedule: Schedule | None
    value: float
    bound: float
    nodes: int = 0
    doubt: str | None = None
    """Set where rounding kept HiGHS's answer from being used."""

    @property
    def gap(self) -> float:
        if self.schedule is None:
            return math.inf
        return (self.value - self.bound) / self.value if self.value > self.bound else 0.0

    @property
    def optimal(self) -> bool:
        return self.gap == 0


def weighted_sum(values: Mapping[str, float], weights: Mapping[str, float]) -> float:
    return sum(weight * values.get(name, 0.0) for name, weight in weights.items())


def export_model(shop: Shop, weights: Mapping[str, float], path: Path) -> None:
    """Writes the model in the shop's own units, narrowed by no known schedule."""
    model = Formulation(shop, time_windows(shop, weights, None))
    _set_objective(model, weights)
    with atomic_path(path) as temporary:
        # HiGHS takes the format from the name.
        named = temporary.with_suffix(path.suffix.lower())
        try:
            if model.highs.writeModel(str(named)) == model.highspy.HighsStatus.kError:
                raise InputError(f"{path}: cannot be written. Choose another folder.")
            named.replace(temporary)
        finally:
            named.unlink(missing_ok=True)


def solve_exact(
    shop: Shop,
    weights: Mapping[str, float],
    time_limit: float,
    start: Schedule | None = None,
    should_stop: Callable[[], bool] = lambda: False,
    log: bool = False,
) -> ExactResult:
    """Minimizes the weighted sum. A valid `start` narrows the search, and the result is never worse."""
    deadline = time.monotonic() + time_limit
    if start is not None:
        start = replace(start, objectives=objective_values(shop, start.operations))
    known = math.inf if start is None else weighted_sum(start.objectives, weights)
    simple_bound = min(known, weighted_sum(objective_bounds(shop), weights))

    # HiGHS's tolerances are absolute, so times and weights are brought near the sizes that it expects.
    unit, top = _time_unit(horizon(shop, weights)), max(weights.values())
    scaled, shares = _in_units(shop, unit), {name: weight / top for name, weight in weights.items()}
    model = Formulation(scaled, time_windows(scaled, shares, None if start is None else known / unit / top))
    objective = _set_objective(model, shares)
    _search(model, start, max(0.0, deadline - time.monotonic()), should_stop, log)

    info, status = model.highs.getInfo(), model.highs.getModelStatus().name
    # In a large unit even HiGHS's tolerance can be a length that matters, so the bound gives it up.
    bound = (info.mip_dual_bound - _TOLERANCE * (unit > 1)) * unit * top
    result = ExactResult(start, known, max(simple_bound, bound), info.mip_node_count)
    try:
        if status not in ("kOptimal", "kTimeLimit", "kInterrupt"):
            raise NumericalError(f'it ended with the status "{status.removeprefix("k")}"')
        if model.highs.getSolution().value_valid:
            found = schedule_from(model, _polished(model, objective), shop, unit)
            if violations := verify(shop, found):
                raise NumericalError(f"its schedule breaks a rule ({violations[0]})")
            if (value := weighted_sum(found.objectives, weights)) < known:
                result = replace(result, schedule=found, value=value)
        if result.bound > result.value * (1 + OPTIMAL_GAP) + _TOLERANCE * top * min(unit, 1.0):
            raise NumericalError("its bound lies above a valid schedule")
    except NumericalError as error:
        return replace(result, bound=min(simple_bound, result.value), doubt=str(error))
    closed = result.value * (1 - OPTIMAL_GAP) <= result.bound + _TOLERANCE * top * min(unit, 1.0)
    return replace(result, bound=result.value) if closed else result


def _set_objective(model: Formulation, weights: Mapping[str, float]) -> Any:
    objective = ObjectiveExpressions(model).weighted_sum(weights)
    _minimize(model, objective)
    return objective


def _minimize(model: Formulation, expression: Any) -> None:
    costs = np.zeros(model.highs.getNumCol())
    columns, values = expression.unique_elements()
    costs[columns] = values
    model.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    model.highs.changeObjectiveOffset(expression.constant or 0.0)


def _search(
    model: Formulation, start: Schedule | None, seconds: float, should_stop: Callable[[], bool], log: bool
) -> None:
    highs = model.highs
    options = {"time_limit": seconds, "mip_rel_gap": OPTIMAL_GAP / 10, "output_flag": log}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    if start is not None:
        decisions = decisions_of(model, start)
        columns = np.fromiter(decisions, np.int32)
        highs.setSolution(len(columns), columns, np.fromiter(decisions.values(), np.float64))
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(should_stop()))
    highs.run()


def _polished(model: Formulation, objective: Any) -> list[float]:
    """The best times for the solution's decisions and, of those, the earliest.

    With the decisions fixed at whole numbers, no big-M constant multiplies a tolerance any more.
    """
    highs, types = model.highs, model.highspy.HighsVarType
    values = list(highs.getSolution().col_value)
    for column, kind in enumerate(highs.getLp().integrality_):
        if kind == types.kInteger:
            highs.changeColIntegrality(column, types.kContinuous)
            highs.changeColBounds(column, round(values[column]), round(values[column]))
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", math.inf)
    for following in (model.total(task.start for task in model.tasks), None):
        highs.run()
        if highs.getModelStatus() != model.highspy.HighsModelStatus.kOptimal:
            break
        values = list(highs.getSolution().col_value)
        if following is not None:
            model.require(objective <= highs.getInfo().objective_function_value)
            _minimize(model, following)
    return values


def _time_unit(span: float) -> float:
    """A power of two, so that dividing by it rounds nothing."""
    return 1.0 if span == 0 or 2**4 <= span <= 2**16 else 2.0 ** (math.ceil(math.log2(span)) - 13)


def _in_units(shop: Shop, unit: float) -> Shop:
    def operation(old: Operation) -> Operation:
        lead_time = None if old.outsourced is None else old.outsourced / unit
        machines = tuple((machine, per_unit / unit) for machine, per_unit in old.machines)
        return replace(old, machines=machines, outsourced=lead_time, lag=old.lag / unit)

    def table(old: SetupTable) -> SetupTable:
        return SetupTable(old.families, old.initial.astype(float) / unit, old.matrix.astype(float) / unit)

    jobs = tuple(
        replace(
            job,
            operations=tuple(map(operation, job.operations)),
            release=job.release / unit,
            due=None if job.due is None else job.due / unit,
        )
        for job in shop.jobs
    )
    machines = tuple(replace(machine, release=machine.release / unit) for machine in shop.machines)
    return replace(shop, machines=machines, jobs=jobs, setups=tuple(t and table(t) for t in shop.setups))
